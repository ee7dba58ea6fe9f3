package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.BatchUpdateException;
import java.sql.PreparedStatement;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Views, schemas, UPDATE, DELETE, and what they leave on disk. */
class StatementsTest {
  @TempDir Path folder;

  private Db open() {
    return new Db("jdbc:skewer:" + folder + ";nodes=2");
  }

  private Set<Path> segments() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(file -> file.toString().endsWith(".arrow")).collect(Collectors.toSet());
    }
  }

  @Test
  void schemasViewsAndChangesOutliveTheProcess() {
    try (Db db = open()) {
      db.run(
          "CREATE SCHEMA Sky",
          "CREATE ARRAY sky.stars DIMENSIONS (n FROM 0 TO 99 CHUNK 10) AS SELECT n, 0 AS mag FROM generate_series(0, 99) g(n)",
          "CREATE TABLE \"sky.stars\" AS SELECT 1 AS other",
          "CREATE VIEW bright (id) AS SELECT n FROM SKY.stars WHERE mag > 0",
          "UPDATE sky.stars SET mag = 1 WHERE n IN (5, 50)",
          "DELETE FROM sky.stars WHERE n < 10");
    }
    try (Db db = open()) {
      assertThat(db.rows("SELECT id FROM bright")).containsExactly("50");
      assertThat(db.rows("SHOW TABLES"))
          .containsExactly(
              "stars,Sky,BASE TABLE", "bright,public,VIEW", "sky.stars,public,BASE TABLE");
      assertThat(db.rows("DESCRIBE sky.stars"))
          .containsExactly(
              "n,BIGINT,NO,FROM 0 TO 99 CHUNK 10,null,null,null",
              "mag,INTEGER,YES,null,null,null,null");
      assertThat(db.rows("SELECT column_name FROM information_schema.key_column_usage"))
          .containsExactly("n");
      assertThat(db.error("DROP SCHEMA sky")).startsWith("2BP01").contains("Sky.stars", "CASCADE");
      db.run("DROP SCHEMA sky CASCADE");
      assertThat(db.error("SELECT * FROM bright")).startsWith("42P01 view bright:");
    }
  }

  @Test
  void mistakesAreNamedAndChangeNothing() {
    try (Db db = open()) {
      db.run(
          "CREATE ARRAY a DIMENSIONS (n FROM 1 TO 9 CHUNK 3) AS SELECT n, n AS v FROM generate_series(1, 8) g(n)",
          "CREATE VIEW v AS SELECT * FROM a",
          "CREATE VIEW w AS SELECT * FROM v");
      assertThat(db.error("UPDATE a SET n = 8 WHERE n = 1"))
          .startsWith("23505")
          .contains("(n = 8)");
      assertThat(db.error("UPDATE a SET n = n + 2")).startsWith("22003").contains("(n = 10)");
      assertThat(db.error("UPDATE a SET v = 1 / (n - 7)")).startsWith("22012");
      assertThat(db.error("UPDATE a SET vv = 1 WHERE n = 99"))
          .startsWith("42703")
          .contains("did you mean v?");
      assertThat(db.error("UPDATE a SET v = rank() OVER (ORDER BY n)")).contains("window function");
      assertThat(db.error("DELETE FROM v")).startsWith("42809");
      assertThat(db.error("DROP VIEW a")).startsWith("42809");
      assertThat(db.error("CREATE OR REPLACE VIEW v AS SELECT * FROM w"))
          .contains("view v cannot use itself");
      assertThat(db.error("CREATE TABLE sys.t (i INT)")).startsWith("42501");
      assertThat(db.error("SELECT (SELECT v FROM a WHERE n > o.n) FROM a o")).startsWith("21000");
      assertThat(db.error("SELECT (SELECT sum(o.n)) FROM a o")).startsWith("0A000");
      assertThat(db.row("SELECT sum(n), sum(v) FROM w")).isEqualTo("36,36");
      assertThat(db.update("UPDATE a SET n = n + 1, v = 6 / (n - 9)")).isEqualTo(8);
      assertThat(db.row("SELECT (SELECT v FROM a WHERE n > o.n) FROM a o WHERE n = 8"))
          .isEqualTo("-6");
    }
  }

  @Test
  void aRandomConditionIsDrawnOnceForEachRow() {
    try (Db db = open()) {
      db.run("CREATE TABLE t AS SELECT n, 0 AS a, 0 AS b FROM generate_series(1, 2000) g(n)");
      long changed = db.update("UPDATE t SET a = 1, b = 1 WHERE rand() < 0.5");
      assertThat(db.row("SELECT count(*), sum(a), sum(a * b) FROM t"))
          .isEqualTo("2000," + changed + "," + changed);
      assertThat(
              db.row(
                  "SELECT count(*) FROM (SELECT rand() AS r FROM t) WHERE r * 2 < 1 AND r >= 0.5"))
          .isEqualTo("0");
    }
  }

  @Test
  void aChangeRewritesOnlyItsPiecesAndFreesDeadSegments() throws IOException {
    try (Db db = open()) {
      db.run(
          "CREATE ARRAY a DIMENSIONS (n FROM 0 TO 99999 CHUNK 1000) AS SELECT n, 'x' || n AS s FROM generate_series(0, 99999) g(n)");
      Set<Path> loaded = segments();
      db.run("UPDATE a SET s = NULL WHERE s = 'x500'");
      assertThat(segments()).containsAll(loaded);
      assertThat(Files.size(Iterables.getOnlyElement(Sets.difference(segments(), loaded))))
          .isLessThan(Files.size(loaded.iterator().next()) / 10);
      assertThat(db.update("DELETE FROM a WHERE n >= 10000")).isEqualTo(90_000);
      assertThat(segments()).doesNotContainAnyElementsOf(loaded);
      assertThat(db.row("SELECT count(*), count(s) FROM a")).isEqualTo("10000,9999");
    }
  }

  @Test
  void manySmallInsertsAreMerged() throws IOException {
    try (Db db = open()) {
      db.run("CREATE ARRAY a (n INT) DIMENSIONS (n FROM 0 TO 999 CHUNK 100)");
      IntStream.range(0, 150).forEach(n -> db.run("INSERT INTO a VALUES (" + n * 7 % 1000 + ")"));
      assertThat(segments()).hasSizeLessThan(30);
      assertThat(db.error("INSERT INTO a VALUES (7)")).startsWith("23505");
    }
    try (Db db = open()) {
      assertThat(db.row("SELECT count(*), sum(n) FROM a"))
          .isEqualTo("150," + IntStream.range(0, 150).map(n -> n * 7 % 1000).sum());
    }
  }

  @Test
  void aBatchOfInsertsIsOneCommitUnlessARowIsBad() throws Exception {
    try (Db db = open()) {
      db.run("CREATE ARRAY a (n INT, v INT) DIMENSIONS (n FROM 0 TO 999 CHUNK 1000)");
      try (PreparedStatement insert =
          db.connection().prepareStatement("INSERT INTO a VALUES (?, ? + 1)")) {
        for (int n = 0; n < 600; n++) {
          insert.setInt(1, n == 590 ? 0 : n);
          insert.setInt(2, n);
          insert.addBatch();
          if (n == 499) {
            assertThat(insert.executeBatch()).hasSize(500).containsOnly(1);
            assertThat(segments()).hasSize(1);
          }
        }
        assertThat(assertThrows(BatchUpdateException.class, insert::executeBatch).getUpdateCounts())
            .hasSize(90);
      }
      assertThat(db.row("SELECT count(*), sum(v - n) FROM a")).isEqualTo("590,590");
    }
  }
}
