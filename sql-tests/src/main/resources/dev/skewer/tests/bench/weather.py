"""Makes the input of a sampling job: grid OUT HOURS CHUNK, or track OUT COUNT, or scattered OUT COUNT."""
import sys

import h5py
import netCDF4
import numpy as np
import pandas as pd

kind, out_name, size = sys.argv[1], sys.argv[2], int(sys.argv[3])
random = np.random.default_rng(5)
HOURS = 240
START = np.datetime64("2022-03-01T00:00:00")


def write_grid(chunk):
    """A quarter-degree globe. Hours after the first ten days repeat those, chunk for chunk."""
    axes = {
        "time": (np.arange(size), "hours since 2022-03-01"),
        "latitude": (90 - np.arange(721) / 4, "degrees_north"),
        "longitude": (np.arange(1440) / 4, "degrees_east"),
    }
    with netCDF4.Dataset(out_name, "w") as file:
        for name, (steps, unit) in axes.items():
            file.createDimension(name, len(steps))
            axis = file.createVariable(name, "f8", name)
            axis[:], axis.units = steps, unit
        climate = 250 + 50 * np.cos(np.deg2rad(axes["latitude"][0], dtype="f4"))[:, None]
        weather = climate + random.standard_normal((HOURS, 721, 1440), "f4") / 4
        file.createVariable("air", "f4", tuple(axes), zlib=True, complevel=1, chunksizes=chunk)[:HOURS] = weather.round(2)
    with h5py.File(out_name, "r+") as file:
        air = file["air"].id
        for hour, row, column in [air.get_chunk_info(n).chunk_offset for n in range(air.get_num_chunks())]:
            packed = air.read_direct_chunk((hour, row, column))[1]
            for later in range(hour + HOURS, size, HOURS):
                air.write_direct_chunk((later, row, column), packed)


def points(share_of_time, lon, lat):
    # An odd second is never halfway between two hours, where programs may round differently.
    seconds = (share_of_time * (HOURS - 1) * 1800).astype("i8") * 2 + 1
    return pd.DataFrame({"t": START + seconds, "lon": lon, "lat": lat})


if kind == "grid":
    write_grid([int(steps) for steps in sys.argv[4].split("x")])
elif kind == "track":
    voyage, ship = np.modf(np.arange(size) * 10 / size)
    # The noise keeps a position from lying halfway between two steps.
    points(voyage, -170 + 50 * voyage + random.normal(0, 0.01, size), 20 + ship + 15 * voyage + random.normal(0, 0.01, size)).to_csv(out_name, index=False)
else:
    points(random.random(size), random.uniform(0, 359.75, size), random.uniform(-90, 90, size)).to_parquet(out_name)
