-- Multiples of irrational numbers, modulo 1, stand in for random numbers, so every run is the same.

-- 500,000 stars, most of them crowded along the equator.
CREATE ARRAY optical DIMENSIONS (ra, dec) AS
SELECT id, 360 * u AS ra, 90 * v * v * v AS dec
FROM (SELECT id, (id * 0.7548776662466927e0) % 1 AS u, 2 * ((id * 0.5698402909980532e0) % 1) - 1 AS v
      FROM generate_series(1, 500000) AS s(id));

-- Four in five of them, seen again up to 0.7 arcseconds away.
CREATE ARRAY infrared DIMENSIONS (ra, dec) AS
SELECT id, ra + ((id * 0.6180339887498949e0) % 1 - 0.5) / 3600 AS ra,
       dec - sign(dec) * ((id * 0.4142135623730951e0) % 1) / 7200 AS dec
FROM optical WHERE id % 5 <> 0;

-- 256 sea areas, one chunk each. The n-th busiest has about 1/n of the busiest one's cells, and
-- ships and buoys crowd different areas.
CREATE ARRAY ships DIMENSIONS (place FROM 0 TO 16777215 CHUNK 65536)
WITH (placement = 'random', duplicates = true) AS
SELECT (CAST(floor(power(256, (n * 0.7548776662466927e0) % 1)) AS BIGINT) * 37 % 256) * 65536
         + n * 40503 % 65536 AS place,
       CAST(n % 25 AS DOUBLE) AS knots
FROM generate_series(1, 3000000) AS s(n);

CREATE ARRAY buoys DIMENSIONS (place FROM 0 TO 16777215 CHUNK 65536)
WITH (placement = 'random', duplicates = true) AS
SELECT ((CAST(floor(power(256, (n * 0.5698402909980532e0) % 1)) AS BIGINT) * 101 + 128) % 256) * 65536
         + n * 30011 % 65536 AS place,
       CAST(n % 12 AS DOUBLE) / 2 AS wave_height
FROM generate_series(1, 3000000) AS s(n);
