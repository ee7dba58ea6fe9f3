-- Computes the vegetation index NDVI from a red and a near-infrared band, and saves it.
-- With real bands: CREATE ARRAY red AS SELECT * FROM 'red.nc';
CREATE ARRAY red DIMENSIONS (y, x) AS
SELECT y, x, CASE WHEN x <= 40 THEN 0.1e0 ELSE 0.3e0 END AS reflectance
FROM generate_series(1, 100) a(y), generate_series(1, 100) b(x);
CREATE ARRAY nir DIMENSIONS (y, x) AS SELECT y, x, 0.6e0 - reflectance AS reflectance FROM red;

-- The bands have the same chunks, so the join moves no data.
COPY (
  SELECT y, x, (nir.reflectance - red.reflectance) / (nir.reflectance + red.reflectance) AS ndvi
  FROM red JOIN nir USING (y, x)
) TO 'ndvi.parquet';

SELECT round(ndvi, 2) AS ndvi, count(*) AS pixels FROM 'ndvi.parquet' GROUP BY 1 ORDER BY 1;
