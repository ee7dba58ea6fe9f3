package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class CsvTest {
  private final Db db = Db.onNodes(2);
  private Path folder;

  @BeforeAll
  void useFolder(@TempDir Path temporary) {
    folder = temporary;
  }

  @AfterAll
  void close() {
    db.close();
  }

  private String file(String text) throws IOException {
    return "'" + Files.writeString(Files.createTempFile(folder, "data", ".csv"), text) + "'";
  }

  @Test
  void naIsNullAmongNumbersAndTextAmongText() throws IOException {
    assertThat(
            db.rows("SELECT n + 1, x * 2, s FROM " + file("n,x,s\n1,NaN,NA\nNA,\\N,b\n ,1.5,\n")))
        .containsExactly("2,NaN,NA", "null,null,b", "null,3,null");
  }

  @Test
  void nothingIsRoundedOrDropped() throws IOException {
    String rows = "1,1\n".repeat(100_000);
    assertThat(db.row("SELECT sum(a), max(b) FROM " + file("a,b\n" + rows + "0.5,x\n")))
        .isEqualTo("100000.5,x");
    assertThat(
            db.rows(
                "SELECT * FROM " + file("id,code\n9007199254740993,007\n9007199254740992,0420\n")))
        .containsExactly("9007199254740993,007", "9007199254740992,0420");
  }

  @Test
  void aFileWithoutAHeaderHasNumberedColumns() throws IOException {
    assertThat(
            db.rows("SELECT column2, column1 + 1 FROM " + file("1;2020-01-02\r\n2;2020-01-03\r\n")))
        .containsExactly("2020-01-02,2", "2020-01-03,3");
  }

  @Test
  void copyMatchesByNameElseByPosition() throws IOException {
    db.run(
        "CREATE TABLE pairs (a INTEGER, b VARCHAR)",
        "COPY pairs FROM " + file("B,extra,A\n007,x,1\n"),
        "COPY pairs FROM " + file("p|q\n2|two\n") + " WITH (delimiter = '|')");

    assertThat(db.sortedRows("SELECT * FROM pairs")).containsExactly("1,007", "2,two");
    assertThat(db.error("COPY pairs FROM " + file("b,typo\n3,4\n"))).contains("do not fit");
  }

  @Test
  void aBadRowIsNamedAndLoadsNothing() throws IOException {
    db.run("CREATE TABLE strict (a INTEGER, b INTEGER)");
    String good = "a,b\n" + "1,2\n".repeat(50_000);

    assertThat(db.error("COPY strict FROM " + file(good + "3,x\n")))
        .endsWith("line 50002, column b: 'x' is not a valid INTEGER");
    assertThat(db.error("COPY strict FROM " + file(good + "3\n")))
        .endsWith("line 50002: expected 2 fields but found 1");
    assertThat(db.error("SELECT * FROM " + file("a,b\n1,\"open\n2,3\n")))
        .startsWith("22P04")
        .contains("line");
    assertThat(db.row("SELECT count(*) FROM strict")).isEqualTo("0");
  }

  @Test
  void copyToWritesWholeOrNotAtAll() throws IOException {
    Path out = folder.resolve("out.csv");
    db.run("COPY (SELECT 'a,\"b' AS s, NULL AS n, 1.5e0 AS x) TO '" + out + "'");

    assertThat(
            db.error(
                "COPY (SELECT 1 / (n - 99999) FROM generate_series(1, 99999) g(n)) TO '"
                    + out
                    + "'"))
        .startsWith("22012");
    assertThat(Files.readString(out)).isEqualTo("s,n,x\n\"a,\"\"b\",,1.5\n");
  }
}
