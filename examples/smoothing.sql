-- Smooths an image with a mean over 3 by 3 pixels. The image is dark but for one pixel.
-- With a real image: CREATE ARRAY image AS SELECT * FROM 'image.fits';
CREATE ARRAY image DIMENSIONS (y, x) AS
SELECT y, x, CASE WHEN x = 5 AND y = 5 THEN 90 ELSE 0 END AS value
FROM generate_series(1, 9) a(y), generate_series(1, 9) b(x);

SELECT p.y, p.x, avg(near.value) AS smooth
FROM image p SIMILARITY JOIN image near ON p.y = near.y AND p.x = near.x WITH SHAPE LINF(1)
GROUP BY p.y, p.x
HAVING avg(near.value) > 0
ORDER BY p.y, p.x;
