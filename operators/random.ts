/** Scrambles 32 bits so that every input bit affects every output bit. */
export function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** Uniform numbers in [0, 1), the same for the same seed and stream on every machine. */
export function seededRandom(seed: number, stream = 0): () => number {
  const state = Int32Array.of(scramble(seed + 1), scramble(scramble(seed) ^ stream) | 1);
  return () => {
    state[0] += 0x9e3779b9;
    state[1] = Math.imul(state[1], 0x2c9277b5) + 0x7f4a7c15;
    return scramble(state[0] ^ (state[1] >>> 9) ^ (state[1] << 23)) / 2 ** 32;
  };
}
