package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Cli;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Files;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What a statement that answers has to say about its files. */
class WarningsTest extends FileCase {
  private static final String TABLE =
      "<TABLE name='%s'><FIELD name='a' datatype='int'/><DATA><TABLEDATA><TR><TD>1</TD></TR></TABLEDATA></DATA></TABLE>";

  private static String voTable(String content) {
    return "<VOTABLE><RESOURCE type='results'>" + content + "</RESOURCE></VOTABLE>";
  }

  @Test
  void nanThatWasKept() throws IOException {
    String file = save("nan.csv", "id,mag\n1,NaN\n2,NaN\n3,4.5\n");
    assertThat(db.warnings("SELECT max(mag) FROM " + file))
        .singleElement()
        .asString()
        .contains("nan.csv", "column mag", "nan => 'null'");
    assertThat(db.row("SELECT warnings FROM sys.queries WHERE query_text LIKE 'SELECT max(mag)%'"))
        .contains("column mag");
    assertThat(db.warnings("SELECT id FROM " + file)).isEmpty();
    assertThat(db.warnings("SELECT mag FROM read_file(" + file + ", nan => 'keep')")).isEmpty();
    assertThat(db.row("SELECT max(mag) FROM read_file(" + file + ", nan => 'null')"))
        .isEqualTo("4.5");
  }

  @Test
  void nanThatOtherProcessesMet() throws IOException {
    String file = path("nan.parquet");
    db.run(
        "COPY (SELECT CASE WHEN n % 9 = 0 THEN 'NaN'::DOUBLE ELSE n END AS mag FROM generate_series(1, 300000) t(n)) TO "
            + file);
    try (Db far = Db.overTheWire(3, Files.createDirectory(folder.resolve("nodes")))) {
      assertThat(far.warnings("SELECT sum(mag) FROM " + file)).hasSize(1);
    }
  }

  @Test
  void furtherTables() throws IOException {
    String file = save("two.vot", voTable(TABLE.formatted("stars") + TABLE.formatted("notes")));
    assertThat(db.warnings("SELECT * FROM " + file))
        .singleElement()
        .asString()
        .contains("only the first", "table_name");
    assertThat(db.warnings("SELECT * FROM read_file(" + file + ", table_name => 'notes')"))
        .isEmpty();
    assertThat(db.rows("DESCRIBE " + file))
        .satisfiesExactly(
            row -> assertThat(row).contains("stars"), row -> assertThat(row).contains("notes"));
  }

  @Test
  void anAnswerThatWasCutShort() throws IOException {
    String file =
        save(
            "cut.vot",
            voTable(TABLE.formatted("r") + "<INFO name='QUERY_STATUS' value='OVERFLOW'/>"));
    Cli run = Cli.run("sql", "--format", "csv", "-e", "SELECT * FROM " + file);
    assertThat(run.exit()).isZero();
    assertThat(run.out().lines()).containsExactly("a", "1");
    assertThat(run.err()).startsWith("Warning: ").contains("cut its answer short").hasLineCount(1);
  }

  @Test
  void strayValuesAmongNumbers() throws IOException {
    String file =
        save(
            "strays.csv",
            IntStream.range(0, 200)
                .mapToObj(n -> n + "," + (n == 70 ? "--" : n + ".5") + "\n")
                .collect(Collectors.joining("", "id,mag\n", "")));
    assertThat(db.warnings("SELECT mag FROM " + file))
        .singleElement()
        .asString()
        .contains("column mag", "--", "missing");
    assertThat(db.warnings("SELECT mag FROM read_file(" + file + ", missing => '--')")).isEmpty();
  }

  @Test
  void unlikeUnitsInOneColumn() {
    db.run(
        "CREATE TABLE degrees (ra DOUBLE)",
        "CREATE TABLE radians AS SELECT 1e0 AS ra",
        "COMMENT ON COLUMN degrees.ra IS NULL WITH (unit = 'deg')",
        "COMMENT ON COLUMN radians.ra IS NULL WITH (unit = 'rad')");
    assertThat(db.warnings("INSERT INTO degrees SELECT ra FROM radians"))
        .singleElement()
        .asString()
        .contains("ra", "deg", "rad");
    assertThat(db.warnings("INSERT INTO degrees SELECT degrees(ra) FROM radians")).isEmpty();
  }
}
