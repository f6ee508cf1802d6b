"""Building and querying on a Dask cluster whose workers and client share a file system.

Every task may run twice, and on any worker. So Dask's own retry is all the recovery that the loss
of a worker needs: placement is only a preference, which keeps each part open in few places.
"""
from ._build import build
from ._cluster import Client
from ._index import ClusterIndex, open

__all__ = ["Client", "ClusterIndex", "build", "open"]
