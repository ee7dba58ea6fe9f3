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
 * Every release must open what earlier ones wrote. The files are those that the {@code make.sh} of
 * each format made when that format was released, and are never made again.
 */
class StoredFormatTest {
  private static final Path FIXTURES = Path.of("src/test/fixtures");

  @TempDir Path folder;

  @Test
  void aDatabaseOfFormat1() throws IOException {
    String url = copyOf("format-1");
    assertThat(stampedVersion()).isEqualTo("1");
    try (Db db = new Db(url)) {
      isWhole(db);
      db.run("ALTER TABLE log ADD PRIMARY KEY (k)");
    }

    assertThat(stampedVersion()).isEqualTo("2");
    try (Db db = new Db(url)) {
      assertThat(db.error("INSERT INTO log VALUES (1, 'again')")).startsWith("23505");
    }
  }

  @Test
  void aDatabaseOfFormat2() throws IOException {
    try (Db db = new Db(copyOf("format-2"))) {
      hasWhatFormat2Adds(db);
    }
  }

  @Test
  void aBackupOfFormat2() {
    try (Db db = Db.onNodes(3)) {
      db.run("RESTORE FROM '" + FIXTURES.resolve("format-2/backup") + "'");
      hasWhatFormat2Adds(db);
    }
  }

  /** Returns the copy's URL. */
  private String copyOf(String format) throws IOException {
    Path fixture = FIXTURES.resolve(format);
    try (Stream<Path> files = Files.walk(fixture.resolve("db"))) {
      for (Path file : files.toList()) {
        Files.copy(file, folder.resolve(fixture.relativize(file)));
      }
    }
    return "jdbc:skewer:" + folder.resolve("db");
  }

  private String stampedVersion() {
    try (Db catalog = new Db("jdbc:sqlite:" + folder.resolve("db/catalog.sqlite"))) {
      return catalog.row("PRAGMA user_version");
    }
  }

  private static void hasWhatFormat2Adds(Db db) {
    assertThat(db.rows("SELECT array_name FROM sys.arrays")).containsExactly("prices", "spectra");
    assertThat(db.rows("SELECT * FROM spectra ORDER BY id"))
        .containsExactly("1,[0.5, NULL],[[a], []]", "2,[],null", "3,null,null");
    assertThat(db.rows("DESCRIBE spectra").get(1)).endsWith("mJy,Flux in each band,phot.flux");
    assertThat(db.rows("SELECT * FROM prices ORDER BY price"))
        .containsExactly(
            "4,null,7,-12" + "0".repeat(40),
            "1,a,7,-1.5",
            "2,b,7,0",
            "3,null,7,0." + "0".repeat(39) + "1",
            "5,c,7,null");
    assertThat(db.error("INSERT INTO prices (id) VALUES (5)")).contains("PRIMARY KEY (id)");
    assertThat(db.error("INSERT INTO prices (id, code) VALUES (6, 'a')"))
        .contains("UNIQUE (code, shop)");
  }

  @Test
  void aBackupOfFormat1() {
    try (Db db = Db.onNodes(3)) {
      db.run("RESTORE FROM '" + FIXTURES.resolve("format-1/backup") + "'");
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
