package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Every release must open what earlier ones wrote. The files are those that {@code
 * format-1/make.sh} made when that format was released, and are never made again.
 */
class StoredFormatTest {
  private static final Path FIXTURE = Path.of("src/test/fixtures/format-1");

  @TempDir Path folder;

  @Test
  void aDatabaseOfFormat1() throws IOException {
    try (Stream<Path> files = Files.walk(FIXTURE.resolve("db"))) {
      for (Path file : files.toList()) {
        Files.copy(file, folder.resolve(FIXTURE.relativize(file)));
      }
    }
    try (Db db = new Db("jdbc:skewer:" + folder.resolve("db"))) {
      isWhole(db);
    }
  }

  @Test
  void aBackupOfFormat1() {
    try (Db db = Db.onNodes(3)) {
      db.run("RESTORE FROM '" + FIXTURE.resolve("backup") + "'");
      isWhole(db);
    }
  }

  private static void isWhole(Db db) {
    assertThat(db.update("ALTER CLUSTER REPAIR"))
        .as("copies that were damaged or missing")
        .isZero();
    assertThat(db.update("ALTER CLUSTER REBALANCE"))
        .as("cells that are not where this release would put them")
        .isZero();
    assertThat(db.rows("SELECT array_name, placement, replicas, cells FROM sys.arrays"))
        .containsExactly(
            "empty,null,1,0",
            "every_type,random,1,2",
            "grid,hash,2,90",
            "log,null,3,3",
            "survey.sky,range,1,4",
            "turns,round_robin,1,6");
    assertThat(db.rows("SELECT * FROM every_type ORDER BY d"))
        .containsExactly(
            "1969-12-31,true,-128,32767,-2147483648,9007199254740993,0.111,NaN,-1.5,-99999999999999999999999999999999999.999,😀,ab,00ff,23:59:59,1900-01-01 00:00:00.000001",
            "2000-02-29" + ",null".repeat(14));
    assertThat(db.sortedRows("SELECT * FROM grid"))
        .isEqualTo(
            IntStream.range(0, 100)
                .filter(n -> n / 10 != 4)
                .mapToObj(n -> n / 10 + "," + n % 10 + "," + (n % 10 == 7 ? -n : n))
                .sorted()
                .toList());
    assertThat(db.rows("SELECT * FROM log ORDER BY k"))
        .containsExactly("1,one", "3,drei", "4,null");
    assertThat(db.rows("SELECT * FROM survey.north ORDER BY ra"))
        .containsExactly("10.5,Vega", "359.9,Deneb");
    assertThat(db.row("SELECT count(*) FROM survey.sky WHERE dec < -40")).isEqualTo("1");
    assertThat(
            db.rows("SELECT DISTINCT node FROM sys.chunks WHERE array_name = 'turns' ORDER BY 1"))
        .containsExactly("n1", "n3");
    assertThat(db.error("INSERT INTO grid VALUES (9, 9, 0)")).startsWith("23505");
    assertThat(db.error("INSERT INTO log VALUES (NULL, 'x')")).startsWith("23502");
    db.run(
        "INSERT INTO grid VALUES (4, 4, 44)",
        "INSERT INTO turns VALUES (TIMESTAMP '2020-01-01 00:00:00')");
    assertThat(db.row("SELECT count(*) FROM turns a JOIN turns b ON a.t = b.t")).isEqualTo("9");
  }
}
