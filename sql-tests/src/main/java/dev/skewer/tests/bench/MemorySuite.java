package dev.skewer.tests.bench;

import com.google.common.base.Stopwatch;
import dev.skewer.node.runtime.Sizes;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;

/**
 * Work on inputs of ten times a node's memory, on two node processes with the heap that the
 * launcher gives them. Every answer is known in closed form.
 */
public final class MemorySuite implements Bench.Suite {
  /** Four columns of eight bytes. */
  private static final int ROW_BYTES = 32;

  private static final long LAUNCHER_EXTRA = 128 << 20;

  /** A statement and its one row, or its count. */
  public record Work(String title, String sql, String answer) {}

  /** Two loads, and the queries that need them. {@code n} is even and no multiple of 7,919. */
  public static List<Work> work(long n) {
    String sum = Long.toString(n * (n - 1) / 2);
    String pairs = "SELECT count(*), sum(y.i - x.i + y.w - x.w + x.i) FROM t x ";
    return List.of(
        new Work(
            "Load a table",
            "CREATE TABLE t AS SELECT n AS i, n * 7919 % "
                + n
                + " AS k, n + 0e0 AS p, 1 - n AS w FROM generate_series(CAST(0 AS BIGINT), "
                + (n - 1)
                + ") g(n)",
            Long.toString(n)),
        new Work(
            "Load an array of four chunks",
            "CREATE ARRAY a DIMENSIONS (k FROM 0 TO "
                + n
                + " CHUNK "
                + (n / 4 + 1)
                + ") AS SELECT * FROM t",
            Long.toString(n)),
        new Work("Equi-join", pairs + "JOIN t y ON x.k = y.i AND x.p + y.p >= 0", n + "," + sum),
        new Work(
            "Equi-join on dimensions",
            "SELECT count(*), sum(x.i + x.w + y.i + y.w) FROM a x JOIN a y ON x.k = y.k AND x.p = y.p",
            n + "," + 2 * n),
        new Work(
            "Similarity join",
            pairs + "SIMILARITY JOIN t y ON x.p = y.k WITH SHAPE BOX(-0.25 TO 0.25)",
            n + "," + sum),
        new Work(
            "Similarity join of arrays",
            "SELECT count(*), sum(x.i + x.w + y.i + y.w) FROM a x SIMILARITY JOIN a y ON x.k = y.k WITH SHAPE BOX(0 TO 1)",
            (2 * n - 1) + "," + (4 * n - 2)),
        new Work(
            "Nearest neighbour",
            pairs + "SIMILARITY JOIN t y ON x.p = y.k WITH SHAPE L2(1.5) NEAREST 1",
            n + "," + sum),
        new Work(
            "One to one",
            pairs + "SIMILARITY JOIN t y ON x.p = y.k WITH SHAPE L2(0.5) ONE TO ONE",
            n + "," + sum),
        new Work(
            "Aggregation",
            "SELECT count(*), sum(s), sum(m) FROM (SELECT k, sum(i + w) AS s, max(CAST(p AS BIGINT)) AS m FROM t GROUP BY k)",
            n + "," + n + "," + sum),
        new Work(
            "Window",
            "SELECT sum(r), sum(i + w) FROM (SELECT i, w, row_number() OVER (PARTITION BY k / 2 ORDER BY p) AS r FROM t)",
            3 * n / 2 + "," + n),
        new Work(
            "Sort",
            "SELECT k, i + w, p - i = 0 FROM t ORDER BY k LIMIT 1 OFFSET " + (n - 2),
            (n - 2) + ",1,true"));
  }

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws Exception {
    long memory = Sizes.parse(System.getProperty("skewer.bench.memory", "256MB"));
    long rows = 2 * 10 * memory / ROW_BYTES;
    boolean agreed = true;
    try (Daemon first = node(scratch, "n1", memory);
        Daemon second = node(scratch, "n2", memory)) {
      first.start();
      second.start();
      System.out.printf(
          Locale.ROOT,
          "%n| %s on two nodes of %s | Time | Largest resident size so far |%n|---|---|---|%n",
          Sizes.format(rows * ROW_BYTES),
          Sizes.format(memory));
      try (Client client =
          new Client(
              "jdbc:skewer:"
                  + scratch.resolve("db")
                  + ";node="
                  + first.endpoint()
                  + ";node="
                  + second.endpoint())) {
        for (Work work : work(rows)) {
          if (work.title.startsWith("Load") || wanted.test(work.title)) {
            Stopwatch clock = Stopwatch.createStarted();
            try {
              client.expect(work.sql, work.answer);
              long peak =
                  Math.max(
                      first.peakResidentBytes().orElse(0), second.peakResidentBytes().orElse(0));
              System.out.printf(
                  Locale.ROOT,
                  "| %s | %.1f s | %s |%n",
                  work.title,
                  (double) clock.elapsed().toMillis() / 1000,
                  peak == 0 ? "unknown" : Sizes.format(peak));
            } catch (SQLException | IllegalStateException e) {
              System.out.printf("| %s | %s | |%n", work.title, e.getMessage());
              agreed = false;
            }
          }
        }
      }
    }
    return agreed;
  }

  private static Daemon node(Path scratch, String name, long memory) {
    return new Daemon(
        scratch.resolve(name + ".log"),
        Jvm.ownOptions(Long.toString(memory + LAUNCHER_EXTRA)),
        List.of(
            "node",
            "--name",
            name,
            "--dir",
            scratch.resolve(name).toString(),
            "--memory",
            Long.toString(memory)));
  }
}
