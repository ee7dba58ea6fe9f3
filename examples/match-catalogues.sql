-- Matches two sky catalogues: one with sexagesimal positions in CSV, one with degrees in FITS.
-- Run it in an empty folder: it first writes the two small files that it then reads.
COPY (SELECT * FROM (VALUES
  ('M31', '00:42:44.3', '+41:16:09'),
  ('M42', '05:35:17.3', '-05:23:28'),
  ('M77', '02:42:40.7', '-00:00:48')) AS t(name, ra, dec)) TO 'messier.csv';
COPY (SELECT * FROM (VALUES
  (1, 10.6847, 41.2690), (2, 10.6900, 41.2700), (3, 40.6696, -0.0133), (4, 200.0, 12.0))
  AS t(id, ra, dec)) TO 'survey.fits';

-- The nearest survey source within 30 arcseconds of each object, if there is one.
SELECT m.name, s.id, round(3600 * sky_distance(m.ra, m.dec, s.ra, s.dec), 1) AS arcsec
FROM (SELECT name, parse_ra(ra) AS ra, parse_dec(dec) AS dec FROM 'messier.csv') m
LEFT SIMILARITY JOIN 'survey.fits' s ON m.ra = s.ra AND m.dec = s.dec
  WITH SHAPE SKY(30 ARCSEC) NEAREST 1
ORDER BY m.name;
