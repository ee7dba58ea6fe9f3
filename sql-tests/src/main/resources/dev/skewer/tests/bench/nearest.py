"""Matches two catalogues with SciPy's k-d tree, as an astronomer's script would: A B OUT [unbounded]."""
import sys

import numpy as np
from scipy.spatial import cKDTree

left_name, right_name, out_name = sys.argv[1:4]
fits = out_name.endswith(".fits")
if fits:
    from astropy.table import Table, hstack

    left, right = Table.read(left_name, memmap=True), Table.read(right_name, memmap=True)
else:
    import pyarrow as pa
    import pyarrow.parquet as pq

    left, right = pq.read_table(left_name), pq.read_table(right_name)


def directions(table, prefix):
    lon, lat = (np.deg2rad(np.asarray(table[prefix + axis], dtype="f8")) for axis in ("ra", "dec"))
    ring = np.cos(lat)
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)], axis=1)


tree = cKDTree(directions(right, "b_"), balanced_tree=False, compact_nodes=False)
limit = np.inf if "unbounded" in sys.argv else 2 * np.sin(np.deg2rad(0.5 / 3600))
chords, partners = tree.query(directions(left, "a_"), distance_upper_bound=limit, workers=-1)
found = np.flatnonzero(np.isfinite(chords))
arcseconds = np.rad2deg(2 * np.arcsin(chords[found] / 2)) * 3600
if fits:
    matches = hstack([left[found], right[partners[found]]])
    matches["separation"] = arcseconds
    matches.write(out_name, overwrite=True)
else:
    columns = left.take(found).columns + right.take(partners[found]).columns + [pa.array(arcseconds)]
    names = left.column_names + right.column_names + ["separation"]
    pq.write_table(pa.table(columns, names=names), out_name)
