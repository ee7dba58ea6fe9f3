-- KnownAnswersTest compares each of these with DuckDB. PostgreSQL does not have their forms.

SELECT shop, id % 2, sum(amount) + 1, 'constant' FROM sales GROUP BY ALL;
SELECT *, count(*) FROM (SELECT shop FROM sales) s GROUP BY ALL ORDER BY 2, 1 /* in order */;
SELECT shop + 1 AS later, sum(amount) AS total, total * 2 FROM sales GROUP BY ALL;
SELECT count(*) FROM sales GROUP BY ALL;
SELECT * EXCLUDE (price, note) FROM sales;
SELECT s.* EXCLUDE price, r.* EXCLUDE (shop) FROM sales s JOIN rates r ON id = since;
SELECT * EXCLUDE (shop, price) FROM sales JOIN rates USING (shop);
SELECT * REPLACE (amount * 2 AS amount) FROM sales;
SELECT amount * 2 AS twice, twice + 1 AS more, more * twice, twice FROM sales;
SELECT -id AS id, id + 1 FROM sales;
SELECT shop, sum(amount) AS amount FROM sales GROUP BY shop HAVING amount > 5 ORDER BY amount /* in order */;
SELECT try_cast(note AS INTEGER), try_cast(amount * 10 AS TINYINT), try_cast('2024-02-30' AS DATE), try_cast('1e3' AS DOUBLE) FROM sales;
SELECT xor(10, 2), xor(id, amount) FROM sales;
SELECT id, since, rate FROM sales s ASOF JOIN rates r ON s.shop = r.shop AND s.id >= r.since;
SELECT id, since, rate FROM sales s ASOF LEFT JOIN rates r ON r.since < s.id AND s.shop = r.shop;
SELECT id, since FROM sales s ASOF LEFT JOIN (SELECT DISTINCT since FROM rates) r ON s.price <= r.since;
SELECT id, since, rate FROM sales s ASOF JOIN rates r ON s.shop = r.shop AND s.id - 1 < r.since WHERE rate > 100;
SELECT * FROM (SELECT shop, id AS since FROM sales) s ASOF LEFT JOIN rates USING (shop, since);
WITH RECURSIVE c(i, n) AS (SELECT 1, NULL::INTEGER UNION ALL SELECT i + 1, i FROM c WHERE i < 3) SELECT * FROM c;
