"""Samples a grid at points with xarray, as an oceanographer's script would: GRID POINTS METHOD OUT."""
import sys

import pandas as pd
import xarray as xr

grid_name, points_name, method, out_name = sys.argv[1:]
csv = points_name.endswith(".csv")
points = pd.read_csv(points_name, parse_dates=["t"]) if csv else pd.read_parquet(points_name)
wanted = xr.Dataset({"time": ("n", points.t), "latitude": ("n", points.lat), "longitude": ("n", points.lon % 360)})
low, high, hour = wanted.min(), wanted.max(), pd.Timedelta(hours=1)
# Asking a compressed file for single points is far slower than loading the box around them.
air = xr.open_dataset(grid_name).air.sel(
    time=slice(points.t.min() - hour, points.t.max() + hour),
    latitude=slice(float(high.latitude) + 1, float(low.latitude) - 1),
    longitude=slice(float(low.longitude) - 1, float(high.longitude) + 1),
).load()
points["air"] = air.interp(dict(wanted)) if method == "LINEAR" else air.sel(dict(wanted), method="nearest")
if csv:
    points.to_csv(out_name, index=False)
else:
    points.to_parquet(out_name)
