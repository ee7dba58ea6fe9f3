-- KnownAnswersTest compares each of these with PostgreSQL.

-- Numbers
SELECT 9./4., 7/2., 2^10, 2^3^2, 2 * 3^2, 1 + 2 & 6, 5 | 2;
SELECT round(avg(amount)::numeric, 1), round(avg(price)::numeric / 7, 4), sum(amount::numeric / 8) FROM sales;
SELECT '0.000000000000000000000000000000000000000015'::numeric * 2, 123456789012345678901234567890::numeric * 1000000000000.5;
SELECT x / 2 FROM (VALUES (1), (2.5e0), (NULL), (0.25)) v(x);
SELECT x FROM (VALUES (1), (0.125), (10000000000)) v(x);
SELECT coalesce(sum(amount * 1.0), 0.125) FROM sales WHERE id > 9;
SELECT id FROM sales WHERE price IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 1.25, 0.1e0);
SELECT id FROM sales WHERE amount NOT IN (1, 2, 3, 4, 4.9, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 24.6);
SELECT id FROM sales WHERE note IN ('aa', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l', 'm', 'n', 'o', 'p', 'q', 'r', 's', 'y', 'x ');
SELECT n, count(*) FROM (SELECT price::numeric AS n FROM sales UNION ALL VALUES (2), (-0.5), (-0.55), (0), (100)) u GROUP BY n ORDER BY n /* in order */;
SELECT 1234567890123456789012345678901234567890.25 * 2;

-- Time
SELECT (TIMESTAMP '2000-01-01 12:00:00' + 8765.4321 * INTERVAL '1' DAY)::text, (DATE '2024-01-01' + 0.5e0 * INTERVAL '1' DAY)::text;
SELECT extract(epoch FROM i) FROM (VALUES (INTERVAL '0.00025' SECOND), (INTERVAL '1' DAY)) v(i);
SELECT extract(epoch FROM sum(amount * INTERVAL '0.0005' SECOND)), extract(epoch FROM avg(id * INTERVAL '1' DAY)), extract(epoch FROM max(id * INTERVAL '1' HOUR)) FROM sales WHERE id <> 3 AND id < 5;
SELECT id, sum(id) OVER (ORDER BY amount * INTERVAL '1' MINUTE) FROM sales;
SELECT count(*) FROM sales GROUP BY shop * INTERVAL '1' DAY;
SELECT count(*) FROM generate_series(DATE '2024-01-31', DATE '2024-12-30', INTERVAL '1' MONTH);
SELECT date_bin('15 minutes', TIMESTAMP '2024-05-06 07:08:09' + '1 day 2 hrs'::interval, '2001-01-01 00:02:30')::text;

-- Names and precedence
SELECT count(*), count(s.id) FROM roads, sales s FULL JOIN rates r ON s.id = r.since + 3;
SELECT count(*) FROM roads, sales s JOIN sales t ON s.id = t.id RIGHT JOIN rates r ON s.id = r.since + 3;
SELECT count(*) FROM sales x, sales JOIN rates USING (shop);
SELECT shop, s.id, *, r.* FROM sales s FULL JOIN rates r USING (shop);
SELECT id + 1, *, * FROM sales NATURAL JOIN rates;
SELECT -amount AS amount FROM sales ORDER BY amount + 0 /* in order */;
SELECT -amount AS amount FROM sales ORDER BY amount /* in order */;
SELECT shop, -sum(amount) AS amount FROM sales GROUP BY shop ORDER BY sum(amount) DESC /* in order */;
SELECT id / 2 AS id, count(*) FROM sales GROUP BY id;
SELECT -shop AS shop, count(*) FROM sales GROUP BY shop HAVING shop > 7;
SELECT shop, goal, rank() OVER w FROM sales FULL JOIN rates USING (shop) LEFT JOIN roads ON origin = shop + 1 WINDOW w AS (ORDER BY shop);
SELECT shop FROM sales FULL JOIN rates USING (shop) WHERE EXISTS (SELECT 1 FROM roads WHERE origin = shop + 1);
SELECT shop, id % 2 AS odd, count(*), grouping(shop) FROM sales GROUP BY ROLLUP (1, odd);
SELECT id, since, rate FROM sales, generate_series(1, id) g(since) JOIN rates USING (since);
SELECT count(*) FROM (SELECT shop FROM sales GROUP BY CUBE (shop, shop)) c;

-- The order of a view or a subquery
SELECT * FROM by_amount /* in order */;
SELECT id FROM by_amount WHERE id <> 3 /* in order */;
SELECT id FROM by_amount LIMIT 2 /* in order */;
SELECT string_agg(note, ''), array_to_string(array_agg(id), '') FROM by_amount;
SELECT array_to_string(ARRAY(SELECT since FROM rates r WHERE r.shop = s.shop ORDER BY rate DESC), '') FROM sales s;
WITH ranked AS (SELECT id, row_number() OVER (ORDER BY -id) AS place FROM sales ORDER BY place) SELECT id FROM ranked LIMIT 2 /* in order */;

-- Rows
SELECT id, (shop, id) IN (SELECT shop, since FROM rates), (shop, id) NOT IN (SELECT shop, since FROM rates WHERE since > 1) FROM sales;
SELECT id, (shop, id) = ALL (SELECT 7, 2), (shop, id) < ANY (SELECT shop, since FROM rates WHERE rate < 500), (shop, id) <> ANY (SELECT 7, 1) FROM sales;
SELECT count(DISTINCT (shop, note)), count((shop, note)) FROM (SELECT * FROM sales UNION ALL SELECT * FROM sales) u;
SELECT count(*) FROM (SELECT (shop, note) FROM sales UNION SELECT (shop, note) FROM sales) u;
SELECT count(*) FROM (SELECT DISTINCT (shop, 1) FROM sales) u;
SELECT id FROM sales ORDER BY (note, -id) /* in order */;

-- Lists
SELECT cardinality(array_agg(amount)), (array_agg(note ORDER BY id DESC))[4], array_length(array_agg(id), 1) FROM sales;
SELECT id, amount = ANY (ARRAY[10, 30]), amount > ALL (ARRAY[9, shop]), amount = ANY (ARRAY[5, NULL]) FROM sales;
SELECT * FROM unnest(ARRAY[3, NULL, 1], ARRAY['a', 'bb']) WITH ORDINALITY;
SELECT shop, x FROM (SELECT shop, array_agg(amount) AS amounts FROM sales GROUP BY shop) g, unnest(amounts) u(x) WHERE shop < 9;
SELECT id, n FROM sales LEFT JOIN LATERAL generate_series(3, id) g(n) ON true;
SELECT id, cardinality(array_agg(amount) OVER (ORDER BY id ROWS 1 PRECEDING)) FROM sales;

-- Recursion
WITH RECURSIVE reached(n) AS (SELECT 1 UNION SELECT DISTINCT goal FROM reached JOIN roads ON origin = n) SELECT * FROM reached;
WITH RECURSIVE trip(n, km, path) AS (SELECT 1, 0::numeric, '1' UNION ALL SELECT goal, trip.km + roads.km * 1.01, path || '>' || goal FROM trip, roads WHERE origin = n AND length(path) < 9) SELECT * FROM trip;
WITH RECURSIVE growth(i, x) AS (SELECT 1, 1.0 UNION ALL SELECT i + 1, x * 1.5 FROM growth WHERE i < 70) SELECT x FROM growth WHERE i IN (2, 70);
WITH RECURSIVE walk(n, seen) AS (SELECT 1, ARRAY[1] UNION ALL SELECT goal, seen || ARRAY[goal] FROM walk JOIN roads ON origin = n WHERE goal <> ALL (seen)) SELECT n, cardinality(seen) FROM walk;
WITH RECURSIVE endless(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM endless) SELECT * FROM endless LIMIT 5;
WITH RECURSIVE top AS (SELECT max(id) AS m FROM sales), up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < (SELECT m FROM top)) SELECT a.n, b.n FROM up a JOIN up b ON a.n = 2 * b.n;
WITH RECURSIVE many(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM many WHERE n < 20000) SELECT sum(n) FROM many;
WITH RECURSIVE plain(n) AS (SELECT 1 UNION ALL SELECT 2) SELECT * FROM plain;
SELECT id, (WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < 4) SELECT count(*) FROM up WHERE n < id) FROM sales;
SELECT a.n, b.n, n2 FROM countdown a JOIN countdown b USING (n), generate_series(7, 8) g(n2);

-- A WITH query is computed once
WITH drawn AS (SELECT n, random() AS r FROM generate_series(1, 5000) g(n)) SELECT count(*) FROM drawn a JOIN drawn b ON a.n = b.n AND a.r = b.r;
WITH picked AS (SELECT id FROM sales WHERE random() < 0.5) SELECT count(*) FROM (SELECT * FROM picked EXCEPT SELECT * FROM picked) d;
SELECT count(*) FROM (SELECT random() AS r FROM sales) d WHERE (SELECT count(*) FROM rates WHERE rate > d.r) = 5;
WITH drawn AS (SELECT n, random() AS r FROM generate_series(1, 2000000) g(n)) SELECT count(*) FROM ((SELECT * FROM drawn LIMIT 1) UNION SELECT * FROM drawn) u;

-- Subqueries
SELECT id, rate FROM sales s LEFT JOIN rates r ON s.shop = r.shop AND since = (SELECT max(since) FROM rates x WHERE x.shop = r.shop AND x.since <= s.id);
SELECT id, rate FROM sales s RIGHT JOIN rates r ON s.shop = r.shop AND s.id + r.since IN (SELECT goal FROM roads);
SELECT id, rate FROM sales s FULL JOIN rates r ON s.shop = r.shop AND EXISTS (SELECT 1 FROM roads WHERE origin = s.id AND goal > r.since);
SELECT id FROM sales s WHERE NOT EXISTS (SELECT 1 FROM generate_series(1, 300000) a(x), generate_series(1, 300000) b(y) WHERE x = y + 3 AND x = s.id);
SELECT id, (SELECT count(*) FROM (SELECT since FROM rates WHERE shop = s.shop GROUP BY ROLLUP (since)) g) FROM sales s;

-- Short forms and windows
SELECT DISTINCT ON (shop) shop, id FROM sales ORDER BY shop, amount DESC /* in order */;
SELECT DISTINCT ON (odd) id % 2 AS odd, note FROM sales ORDER BY odd, id DESC LIMIT 1;
SELECT DISTINCT ON (count(*)) shop FROM sales GROUP BY shop ORDER BY count(*), shop;
SELECT id, sum(id) OVER (ORDER BY shop GROUPS BETWEEN 1 FOLLOWING AND 2 FOLLOWING), count(*) OVER (ORDER BY note DESC GROUPS CURRENT ROW EXCLUDE CURRENT ROW) FROM sales;
SELECT rank() OVER w, lag(id) OVER w, sum(id) OVER w, rank() OVER () FROM sales WINDOW w AS (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING);
SELECT coalesce(CAST(NULL AS DATE), TIMESTAMP '2000-01-01 10:00:00.000001'), CAST(id AS VARCHAR) LIKE NULL FROM sales;
