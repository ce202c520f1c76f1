#!/usr/bin/env bash
# Runs a small campaign on a throwaway Slurm of two nodes, on loopback only, and checks what it granted.
# It needs root, and Debian's slurm-wlm and munge. Arguments replace the default `--config ...`.
set -euo pipefail

# Slurm's clients open ports of their own, so all of it runs in a network that has only loopback.
if [ -z "${AQSPP_OWN_NETWORK:-}" ]; then
    AQSPP_OWN_NETWORK=1 exec unshare --net "$0" "$@"
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, the resolver thinks that there is no IPv4
cd "$(dirname "$0")/.."

state=$(mktemp -d)
chmod 755 "$state"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$state"' EXIT
export SLURM_CONF=$state/slurm.conf

cat >"$SLURM_CONF" <<CONF
ClusterName=aqspp
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/%n
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
MinJobAge=43200
NodeName=DEFAULT CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 2400)}' /proc/meminfo)
NodeName=one NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=16818
NodeName=two NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=16819
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

# Snakemake clears Slurm's variables inside a job, and srun would then not find this configuration.
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/srun"
chmod +x "$state/srun"
PATH=$state:$PATH

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" 2>"$state/munge.log" &
sleep 1
slurmctld -D >"$state/controller.log" 2>&1 &
for node in one two; do
    slurmd -D -N $node >"$state/$node.log" 2>&1 &
done
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && ready=1 && break
    sleep 1
done
if [ -z "${ready:-}" ]; then
    tail "$state"/*.log >&2
    echo "Slurm did not start" >&2
    exit 1
fi

[ $# -gt 0 ] || { rm -rf results/slurm; set -- --config campaign=slurm alone=true experiments=simple-paths; }
# This Slurm keeps no accounts, so jobs are watched through squeue.
"${SNAKEMAKE:-.venv/bin/snakemake}" --profile workflow/profiles/slurm --slurm-status-command squeue \
    --slurm-no-account --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 2 "$@"

# Of the timed jobs: each had memory of its own and, under `alone`, a whole node; and both nodes took some.
granted=$(scontrol show job --oneliner | grep 'Comment=rule_solve' |
    sed -E 's/.* NodeList=(\w+) .*NumCPUs=([0-9]+) .*MinMemoryNode=(\w+) .*OverSubscribe=(\w+) .*/\1 \2 \3 \4/')
printf 'jobs, node, CPUs, memory, shared:\n%s\n' "$(sort <<<"$granted" | uniq -c)"
case "$*" in
*alone=true*) expected="^\w+ $(nproc) [1-9]\w+ NO$" ;;
*) expected="^\w+ [0-9]+ [1-9]\w+ " ;;
esac
if grep -Evq "$expected" <<<"$granted" || [ "$(cut -d' ' -f1 <<<"$granted" | sort -u | wc -l)" -lt 2 ]; then
    echo "Slurm did not grant what the timed jobs need, or used only one node" >&2
    exit 1
fi
