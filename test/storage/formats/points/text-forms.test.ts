import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../../../../storage/errors.js';
import { FIRST_RETURN, LAST_RETURN, WITHHELD } from '../../../../storage/formats/points/point-file.js';
import { lacksShared, sharedData, temporaryFolders } from '../../../support/environment.js';
import { readAllText } from '../../../support/text-points.js';

const folder = temporaryFolders();
const read = (content, options = {}) => {
  const path = join(folder(), 'points.txt');
  writeFileSync(path, content);
  return readAllText(path, options, 'points.txt');
};

const POINTS = [
  [636110.3, 4849345.05, 512.14],
  [636102.84, 4849345.2, -12.01],
  [636125.45, 4849240.25, 428],
  [636122.67, 4848984.55, 0.99],
  [636122.1, 4848986.78, 1427.92],
  [636121.58, 4848989.04, 427.95],
];
const rows = (format) => `${POINTS.map(format).join('\n')}\n`;
const joined = (separator, spell = String) => rows((point) => point.map((value) => spell(value)).join(separator));
const comma = (value) => String(value).replace('.', ',');
const CSV = `x,y,z\n${joined(',')}`;
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['spaces', joined(' ')],
  ['aligned columns', joined(' ', (value) => String(value).padStart(14))],
  ['tabs', joined('\t')],
  ['tabs and spaces', rows(([x, y, z], i) => `${x} ${y}${'\t'.repeat(1 + (i % 2))}${z}`)],
  ['commas and spaces', joined(' , ')],
  ['bars', joined('|')],
  ['semicolons with decimal commas', `X;Y;Z\n${joined(';', comma)}`],
  ['spaces with decimal commas', joined(' ', comma)],
  ['quoted decimal commas', joined(',', (value) => `"${comma(value)}"`)],
  ['quotes', `"X","Y","Z"\n${joined(',', (value) => `"${value}"`)}`],
  ['thousands commas', joined(',', (value) => `"${value.toLocaleString('en-US')}"`)],
  ['thousands points', joined(';', (value) => value.toLocaleString('de-DE'))],
  ['thousands spaces', joined(';', (value) => value.toLocaleString('fr-FR'))],
  ['exponents', joined(' ', (value) => value.toExponential())],
  ['long exponents', joined(' ', (value) => value.toExponential(18).toUpperCase())],
  ['signs', joined(' ', (value) => (value < 0 ? `\u2212${-value}` : `+${value}`))],
  ['reversed columns', `ELEVATION,Northing,easting\n${rows((point) => point.toReversed().join())}`],
  ['units in a spaced header', `Y (m) X (m) Z (m)\n${rows(([x, y, z]) => `${y} ${x} ${z}`)}`],
  ['a row of units', `y,x,z\nm,m,m\n${rows(([x, y, z]) => [y, x, z].join())}`],
  ['a header in a comment', `# survey\n# y x z\n# metres\n${rows(([x, y, z]) => `${y} ${x} ${z}`)}`],
  ['a CloudCompare header and count', `//Y,X,Z\n6\n${rows(([x, y, z]) => `${y} ${x} ${z}`)}`],
  ['ArcGIS names', `OID,POINT_Y,POINT_X,POINT_Z\n${rows(([x, y, z], i) => [i, y, x, z].join())}`],
  ['unknown names', `a,b,c\n${joined(',')}`],
  ['an id column without a header', rows((point, i) => [i + 1, ...point].join(' '))],
  ['point names and notes', rows((point, i) => [`P${i}`, ...point, ['', 'top of bank', 'MH 12'][i % 3]].join(' '))],
  ['quoted names like comments', `"# a, b",,,\n${rows((point, i) => `"#${i}",${point}`)}`],
  ['a title as wide as the rows', `Point cloud of Autzen\n${rows((point) => `${point.join(' ')} 7`)}`],
  ['a stray control byte in a note', rows((point, i) => `${point},a${i ? '' : '\0'}`)],
  ['quoted text with delimiters', `note,x,y,z\n${rows((point) => `"a, ""b"", 3",${point}`)}`],
  ['row numbers as R writes them', `"y" "x" "z"\n${rows(([x, y, z], i) => `"${i + 1}" ${y} ${x} ${z}`)}`],
  ['empty cells in other columns', `x\ty\ti\tz\n${rows(([x, y, z], i) => [x, y, i % 2 ? '' : 5, z].join('\t'))}`],
  ['title rows', `Survey 2024, site 7\nOrigin,100,200\n\n${CSV}`],
  ['title rows without a header', `Survey of 3 May 2024\n\n${joined(' ')}`],
  ['comments and blank lines', `% a\n${rows((point) => `${point.join(' ')} # ok\n\n  \n// 1 2 3`)}`],
  ['rows left out as comments', `id,x,y,z\n${rows((point, i) => `${i},${point}\n#9,1,2,3\n!9,1,2,3`)}`],
  ['many comments', `${'# a remark of some length\n'.repeat(5000)}${CSV}`],
  ['joined files', `\ufeffx,y,z\n${rows((point) => `${point}\n\ufeffx,y,z`)}`],
  ['.pts counts between scans', rows((point, i) => `${i % 3 ? '' : '3\n'}${point.join(' ')} -12 1 2 3`)],
  ['trailing separators', `sep=;\nx;y;z;\n${rows((point) => `${point.join(';')};`)};;;\n`],
  ['a byte-order mark', `\ufeff${joined(',')}`],
  ['CRLF', CSV.replaceAll('\n', '\r\n')],
  ['CR', CSV.replaceAll('\n', '\r')],
  ['no last line end', CSV.trimEnd()],
  ['a DOS end mark', `${CSV}\x1a`],
  ['UTF-16', utf16(`\ufeff${CSV}`)],
  ['UTF-16 without a mark', utf16(CSV)],
  ['big-endian UTF-16', utf16(`\ufeff${CSV}`).swap16()],
  ['a Windows code page', Buffer.from(`Höhe;Rechtswert;Hochwert\n${rows(([x, y, z]) => `${z};${x};${y}`)}`, 'latin1')],
  ['gzip', gzipSync(CSV)],
  ['gzip in two members', Buffer.concat([gzipSync(CSV.slice(0, 40)), gzipSync(CSV.slice(40))])],
  ['gzipped UTF-16', gzipSync(utf16(`\ufeff${CSV}`))],
])('reads %s', async (_, content) => {
  expect((await read(content)).points).toEqual(POINTS);
  expect((await read(content, { slicePoints: 1 })).points).toEqual(POINTS);
});

describe('columns', () => {
  const TABLE = 'a,b,c,Intensity,Gps Time\n1.5,2.5,3.5,40,50.5\n';

  test.each([
    [{ columns: '3,1,2' }, [3.5, 1.5, 2.5]],
    [{ columns: 'B, a, gps_time' }, [2.5, 1.5, 50.5]],
    [{ value: 'intensity' }, [1.5, 2.5, 40]],
    [{ value: '5', columns: '2,3' }, [2.5, 3.5, 50.5]],
    [{ value: 'z' }, [1.5, 2.5, 3.5]],
  ])('follow %j', async (options, point) => {
    expect((await read(TABLE, options)).points).toEqual([point]);
  });

  test.each(['1,2', '0,1,2', '1,1,2', '1,,2', '1,2,3,4'])('--columns %s is wrong usage', async (columns) => {
    await expect(read(TABLE, { columns })).rejects.toThrow(UsageError);
  });

  test('the intensity of a .pts file is its fourth column', async () => {
    expect((await read('1\n1.5 2.5 3.5 -9 1 2 3\n', { value: 'intensity' })).points).toEqual([[1.5, 2.5, -9]]);
  });

  test('a row of a grid is not taken for numbered points', async () => {
    const { points } = await read([0, 1, 2, 3, 4, 5].map((x) => `${x} 7.5 1.25 200\n`).join(''));
    expect(points[5]).toEqual([5, 7.5, 1.25]);
  });

  test('classes and returns are read', async () => {
    const header = 'X,Y,Z,ReturnNumber,NumberOfReturns,Classification,Withheld\n';
    const { classes, flags } = await read(`${header}1,2,3,1,2,5.000,0\n1,2,3,2,2,2,1\n1,2,3,1,1,,0\n`);
    expect(classes).toEqual([5, 2, 0]);
    expect(flags).toEqual([FIRST_RETURN, LAST_RETURN | WITHHELD, FIRST_RETURN | LAST_RETURN]);
  });

  test('longitude and latitude are marked only if the values fit', async () => {
    const { file, points } = await read('Lat,Long,Alt\n35.5,-79.25,100\n');
    expect([file.geographic, points]).toEqual([true, [[-79.25, 35.5, 100]]]);
    expect((await read(`lon,lat,z\n${joined(',')}`)).file.geographic).toBeUndefined();
  });

  test.each(['1.5 2.5\n', 'y,x\n2.5,1.5\n', 'name,x,y,score\nA,1.5,2.5,9\n'])('z is optional in %j', async (text) => {
    expect((await read(text, { optionalZ: true })).points).toEqual([[1.5, 2.5, 0]]);
  });

  test('--columns allows uneven rows', async () => {
    expect((await read('1 2 3 4\n1 2 3\n1 2 3 4 5\n', { columns: '1,2,3' })).points).toHaveLength(3);
  });
});

test.each(['x,y,z\n', 'Title\nX Y Z', '0\n', '# nothing here\n'])('%j has no points', async (text) => {
  const { file, points } = await read(text);
  expect([file.points, points]).toEqual([0, []]);
});

test.each([
  ['', /points.txt is empty/],
  [gzipSync(''), /is empty/],
  [Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 13]), /neither LAS, LAZ nor text/],
  [gzipSync('LASF\0\0'), /LAS or LAZ file/],
  ['ncols 3\nnrows 1\n1 2 3\n', /a raster/],
  ['Dear reader,\nthis is a letter.\n', /no rows of 3 numbers/],
  ['1 2\n3 4\n', /no rows of 3 numbers/],
  [gzipSync(CSV).subarray(0, -9), /is cut short/],
  ['x,y,a,b\n1,2,3,4\n', /more than one column that could be z.*--columns/],
  ['x,y,x,z\n1,2,3,4\n', /more than one column that could be x or y.*--columns/],
  ['1.5,2.5,,40\n1.5,3.5,,41\n', /column without numbers.*--columns/],
  ['1.5 2.5 nan 40\n1.5 3.5 nan 41\n', /Line 1 .* "nan" in column 3/],
  ['7 20.5 7.5 3\n7 11.25 9.5 4\n7 15.75 2.5 5\n', /may be x or a point number.*--columns/],
  ['z,a,b\n1,2,3\n', /does not name both x and y.*--columns/],
  ['1 20 7 3\n2 11 9 4\n3 15 2 5\n', /may be x or a point number.*--columns/],
  [`x,y,z\n${joined(',', comma)}`, /3 names in its header but 6 values/],
  [joined(',', comma), /--columns/],
  ['"1,234","2,345","3,456"\n', /decimals or thousands/],
])('refuses %j', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

describe.each(['1,NaN,3', '1,2,Infinity', '1,2,1e999', '1,,3', '1,2', '#N/A,2,3', '1,2,3 m', '1,2,3,4', '0x1,2,3'])(
  'the bad row %s',
  (bad) => {
    test.each([
      ['first', `${bad}\n${joined(',')}`, 1],
      ['after the header', `x,y,z\n${bad}\n${joined(',')}`, 2],
      ['last', `${CSV}\n# note\n${bad}`, 10],
      ['far down', `${CSV}${joined(',').repeat(2000)}${bad}\n${CSV}`.replaceAll('\n', '\r\n'), 12008],
      ['in gzipped UTF-16', gzipSync(utf16(`${CSV}${joined(',').repeat(100)}${bad}\n`)), 608],
    ])('is reported %s', async (_, content, line) => {
      await expect(read(content, { slicePoints: 5000 })).rejects.toThrow(`Line ${line} of points.txt has`);
    });
  },
);

test.each([
  ['a value lost between spaces', '1.5 2 3 4\n1.5 2 3 4\n1.5 3 4\n', 3],
  ['a .pts file cut in a number', '2\n1.5 2 3\n63', 3],
  ['a row of totals', 'id,x,y,z\nSummit,1,2,3\nB,1,2,3\nTotal,2,4,6\n', 4],
  ['a line break in a cell', 'x,y,z,note\n1,2,3,a\n1,2,3,"b\n4,5,6,c"\n', 3],
  ['a class out of range', 'x,y,z,class\n1,2,3,2\n1,2,3,2\n1,2,3,256\n', 4],
  ['a point among decimal commas', `${joined(';', comma)}1.234;2,5;3,5\n`, 7],
  ['an endless line', `${joined(' ').repeat(200)}1 2 3${' '.repeat(300_000)}\n`, 1201],
])('reports %s', async (_, text, line) => {
  await expect(read(text)).rejects.toThrow(`Line ${line} of points.txt`);
});

test.skipIf(lacksShared())('the public samples give their first three columns', async () => {
  for (const name of readdirSync(sharedData('text'))) {
    const path = sharedData('text', name);
    const lines = readFileSync(path, 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/[ ,]+/).slice(0, 3).map(Number));
    const expected = lines.filter((values) => Number.isFinite(values[2]));
    expect((await readAllText(path, { slicePoints: 7 })).points, name).toEqual(expected);
  }
});
