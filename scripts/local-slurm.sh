#!/usr/bin/env bash
# Runs a one-machine Slurm on loopback for as long as standard input stays open.
# When it is ready it prints one line, the value for SLURM_CONF.
# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
PATH+=:/usr/sbin

# Slurm listens on the address of the host's name, whatever NodeAddr says.
node=$(hostname -s)
if getent ahostsv4 "$(hostname)" | grep -qv '^127\.0\.0\.1 '; then
  echo "$(hostname) must resolve to 127.0.0.1 alone, or Slurm would listen on the network." >&2
  exit 1
fi

# Sockets need a short path that everyone can search.
home=$(mktemp -d /tmp/gridmill-slurm.XXXXXX)
chmod 755 "$home"
export SLURM_CONF=$home/slurm.conf
daemons=()

shut_down() {
  if ((${#daemons[@]} == 3)) && timeout 5 scancel --partition=test; then
    for _ in {1..50}; do
      [[ $(timeout 5 squeue --noheader) ]] || break
      sleep 0.2
    done
  fi
  for pid in "${daemons[@]}"; do
    kill "$pid" || true
    wait "$pid" || true
  done
  rm -rf "$home"
}
trap shut_down EXIT

# Newest first, which is the order to stop them in.
launch() {
  "$@" </dev/null >>"$home/daemons.log" 2>&1 &
  daemons=("$!" "${daemons[@]}")
}

wait_until() {
  for _ in {1..300}; do
    eval "$1" && return
    sleep 0.1
  done
  cat "$home/daemons.log" >&2
  exit 1
}

port=$((21000 + $$ % 4000 * 2))
while [[ $(ss --no-header --tcp --all --numeric "sport = :$port or sport = :$((port + 1))") ]]; do ((port += 2)); done

mkdir "$home/controller" "$home/node"
printf '%s\n' >"$SLURM_CONF" \
  ClusterName=gridmill "SlurmctldHost=$node(127.0.0.1)" "SlurmctldPort=$port" "SlurmdPort=$((port + 1))" \
  CommunicationParameters=NoCtldInAddrAny,NoInAddrAny SlurmUser=root \
  "AuthInfo=socket=$home/munge,cred_expire=5" \
  "StateSaveLocation=$home/controller" "SlurmctldPidFile=$home/controller.pid" \
  "SlurmdSpoolDir=$home/node" "SlurmdPidFile=$home/node.pid" \
  ProctrackType=proctrack/linuxproc MailProg=/bin/true KillWait=5 \
  SelectType=select/cons_tres SelectTypeParameters=CR_CPU_Memory \
  SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0 SlurmdParameters=config_overrides \
  "NodeName=$node NodeAddr=127.0.0.1 CPUs=8 RealMemory=16384" \
  "PartitionName=test Nodes=$node Default=YES"

mungekey --keyfile="$home/key"
launch munged --foreground --origin=127.0.0.1 --socket="$home/munge" --key-file="$home/key" \
  --pid-file="$home/munge.pid" --seed-file="$home/seed"
wait_until '[[ -S $home/munge ]]'
launch slurmctld -D
launch slurmd -D
wait_until '[[ $(timeout 5 sinfo --noheader --format=%T 2>/dev/null) == idle ]]'

echo "$SLURM_CONF"
while read -r _; do :; done
