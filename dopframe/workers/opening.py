"""Choosing between local processes and a cluster; each loads its library on first use."""

from dopframe.workers.pool import Pool


def open_pool(jobs: int, scheduler: str | None) -> Pool:
    if scheduler is not None:
        from dopframe.workers.cluster import Cluster

        return Cluster(scheduler)
    from dopframe.workers.processes import Processes

    return Processes(jobs)
