# Both flows on a Prefect process work pool, whose workers have pvetl installed.
#
#   prefect worker start --type process --pool pvetl --limit 1
#   PVETL_PROJECT=/srv/pvetl prefect deploy --all --prefect-file deployments/prefect.yaml
#
# The schedules are set here: `[schedule]` in pvetl.toml is for `pvetl serve` alone.
# See docs/production.md.
name: pvetl

# The flows come with the installed package, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $PVETL_PROJECT }}"

definitions:
  parameters: &parameters
    project: "{{ $PVETL_PROJECT }}"
    # dask: tcp://scheduler.example.com:8786
  work_pool: &work_pool
    name: pvetl
    job_variables:
      env:
        # A worker's flow run imports Prefect before pvetl can set these.
        DO_NOT_TRACK: "1"
        PREFECT_SERVER_ANALYTICS_ENABLED: "false"

deployments:
  - name: production
    entrypoint: pvetl.flows.pipeline.nightly
    parameters: *parameters
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "30 2 * * *"
        timezone: UTC

  - name: production
    entrypoint: pvetl.flows.pipeline.monthly
    parameters: *parameters
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "0 4 2 * *"
        timezone: UTC
