# Add your cluster's account, partition, time and memory to the command.
executor: cluster-sync
cluster-sync-submit-cmd: sbatch --wait --job-name={rule} --cpus-per-task={threads} --output=steps/slurm-%j.log
jobs: 100
latency-wait: 60
