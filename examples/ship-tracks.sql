-- Samples a grid of sea temperatures along ship tracks.
-- Run it in an empty folder: it first writes the files that it then reads.
COPY (SELECT * FROM (VALUES
  (TIMESTAMP '2024-05-01 06:00:00', -20.1, 40.2),
  (TIMESTAMP '2024-05-01 18:00:00', -17.8, 41.9)) AS t(time, lon, lat)) TO 'track-aurora.csv.gz';
COPY (SELECT TIMESTAMP '2024-05-02 09:30:00' AS time, -11.2 AS lon, 48.1 AS lat)
  TO 'track-boreas.csv.gz';

COPY (SELECT lon, lat, 38 - lat * 0.5e0 AS celsius
  FROM generate_series(330, 359) x(lon), generate_series(35, 55) y(lat))
  TO 'sea.nc' WITH (dimensions = 'lat,lon');

-- The grid counts longitude from 0 to 360 and the ships from -180 to 180, which does no harm.
SELECT t.time, t.lon, t.lat, sea.celsius
FROM 'track-*.csv.gz' t SIMILARITY JOIN 'sea.nc' USING (lon, lat) INTERPOLATE LINEAR
ORDER BY t.time;
