#!/bin/bash
# Starts a one-node Slurm in the folder $1, runs the script $2 against it, and stops it.
# Run it as root under `unshare -n`, so that the daemons can reach nothing but loopback.
set -euo pipefail
state=$1
shift
ip link set lo up
ip addr add 127.0.0.2/8 dev lo

host=$(hostname -s)
mkdir -p "$state/state" "$state/spool"
(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
echo CgroupPlugin=cgroup/v1 >"$state/cgroup.conf"
export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MpiDefault=none
NodeName=n1 NodeAddr=127.0.0.1 NodeHostname=$host CPUs=2
PartitionName=p Nodes=n1 Default=YES State=UP
CONF

daemons=()
trap 'kill "${daemons[@]}"; wait' EXIT
daemon() {
  "$@" >"$state/$1.log" 2>&1 &
  daemons+=($!)
}
# Waits up to 90 seconds for a command to succeed.
await() {
  for _ in $(seq 900); do
    if "$@" >/dev/null 2>&1; then return; fi
    sleep 0.1
  done
  echo "Gave up waiting for: $*" >&2
  tail -n 20 "$state"/*.log >&2
  return 1
}
node_is_idle() { sinfo --noheader --format=%t | grep -qx idle; }
queue_is_empty() { queue=$(squeue --noheader) && [ -z "$queue" ]; }

daemon munged -F -f --key-file="$state/munge.key" --socket="$state/munge.socket" \
  --pid-file="$state/munged.pid" --seed-file="$state/munge.seed"
await test -S "$state/munge.socket"
daemon slurmctld -D
daemon slurmd -D -N n1
await node_is_idle

# shellcheck source=/dev/null
source "$@"
