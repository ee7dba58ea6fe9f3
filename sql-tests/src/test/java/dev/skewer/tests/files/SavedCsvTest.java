package dev.skewer.tests.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** CSV as people save it. */
class SavedCsvTest extends FileCase {
  private static final String CLEAN =
      "port,day,depth\nMálaga,2021-03-14,1234.5\nZürich,2021-01-02,-0.25\n";
  private static final List<String> ROWS =
      List.of("Málaga,2021-03-14,1234.5", "Zürich,2021-01-02,-0.25");

  static Stream<String> resaved() {
    return Stream.of(
        CLEAN,
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace('\n', '\r'),
        CLEAN.strip(),
        CLEAN.replace(',', '\t'),
        CLEAN.replace(',', '|'),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ", "),
        CLEAN.replace(',', ';').replace('.', ','),
        "sep=;\n" + CLEAN.replace(',', ';'),
        "Soundings\n\n" + CLEAN,
        "Soundings,,\n,,\n" + CLEAN,
        "Soundings, 2021\n" + CLEAN,
        "# from the log\n# a, b, c\n" + CLEAN + "# end\n",
        "# " + CLEAN,
        "#" + CLEAN,
        CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("port,day,depth", " PORT , Day ,Depth "),
        CLEAN.replaceAll("[^,\n]+", "\"$0\""),
        CLEAN.replace("1234.5", "\"1,234.5\""),
        CLEAN.replace("-0.25", "\u22122.5E-1"),
        dates("14/03/2021", "02/01/2021"),
        dates("3/14/2021", "1/2/2021"),
        dates("14.03.2021", "2.1.2021"),
        dates("14-Mar-2021", "2 January 2021"),
        dates("\"Mar 14, 2021\"", "2021/01/02"));
  }

  private static String dates(String first, String second) {
    return CLEAN.replace("2021-03-14", first).replace("2021-01-02", second);
  }

  @ParameterizedTest
  @MethodSource("resaved")
  void readsAsTheCleanFileDoes(String text) throws IOException {
    String file = save("saved.csv", text);
    assertThat(db.rows("SELECT port, day, depth + 0 FROM " + file)).isEqualTo(ROWS);
    db.run(
        "CREATE OR REPLACE TABLE t (depth DOUBLE, port VARCHAR, day DATE)", "COPY t FROM " + file);
    assertThat(db.rows("SELECT port, day, depth FROM t")).isEqualTo(ROWS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16", "UTF-16LE", "UTF-16BE", "windows-1252"})
  void encodingsAreFoundEvenThroughGzip(String encoding) throws IOException {
    assertThat(db.rows("SELECT * FROM " + save("encoded.dat", gzip(CLEAN.getBytes(encoding)))))
        .isEqualTo(ROWS);
  }

  @Test
  void ambiguityNamesTheOptionThatSettlesIt() throws IOException {
    String file = save("doubt.csv", "id;day;size;old\n1;01/02/2021;1,234;13/01/55\n");
    assertThat(db.row("SELECT count(*), max(id) FROM " + file)).isEqualTo("1,1");
    assertThat(db.error("SELECT day FROM " + file))
        .contains("'01/02/2021' in line 2", "date_order");
    assertThat(db.error("SELECT size FROM " + file)).contains("1,234", "decimal");
    assertThat(db.error("SELECT old FROM " + file)).contains("first_year");
    assertThat(
            db.row(
                "SELECT * FROM read_file("
                    + file
                    + ", date_order => 'dmy', decimal_mark => ',', first_year => 1950)"))
        .isEqualTo("1,2021-02-01,1.234,1955-01-13");
    String russian = save("russian.csv", "port,n\nМурманск,1\n".getBytes("windows-1251"));
    assertThat(db.error("SELECT * FROM " + russian)).contains("line 2", "encoding");
    assertThat(db.row("SELECT * FROM read_file(" + russian + ", encoding => 'windows-1251')"))
        .isEqualTo("Мурманск,1");
  }

  @Test
  void noRowIsTakenForATitleOrComment() throws IOException {
    assertThat(db.error("SELECT * FROM " + save("narrow.csv", "a,b\n1,2,3\n4,5,6\n")))
        .contains("line 2: expected 2 fields but found 3");
    assertThat(db.rows("SELECT * FROM " + save("hash.csv", "colour,n\n#ff0000,1\n#00ff00,2\n")))
        .containsExactly("#ff0000,1", "#00ff00,2");
    assertThat(db.rows("SELECT * FROM " + save("hash.csv", "#ff0000,1\n#00ff00,2\nred,3\n")))
        .hasSize(3);
    assertThat(db.rows("SELECT x * 2 FROM " + save("one.csv", "x\n1,5\n2,25\n")))
        .containsExactly("3", "4.5");
    assertThat(db.rows("SELECT * FROM " + save("gap.csv", "Amy,NA\nBob,2\n")))
        .containsExactly("Amy,null", "Bob,2");
    assertThat(db.rows("SELECT name FROM " + save("index.csv", ",name\n0,Amy\n")))
        .containsExactly("Amy");
    db.run(
        "CREATE TABLE coded (x DOUBLE, day DATE)",
        "COPY coded FROM " + save("coded.csv", "x;day\n007;20210314\n1.234;\n"));
    assertThat(db.rows("SELECT * FROM coded")).containsExactly("7,2021-03-14", "1.234,null");
    db.run("CREATE TABLE words (a VARCHAR, b VARCHAR)");
    assertThat(db.error("COPY words FROM " + save("words.csv", "cat,dog\nelk,fox\n")))
        .contains("header = true or false");
  }

  @Test
  void groupedDigitsStayWholeNumbers() throws IOException {
    assertThat(
            db.rows(
                "SELECT n / 7, x FROM " + save("grouped.csv", "n;x\n12.000;0,5\n15;1.234,25\n")))
        .containsExactly("1714,0.5", "2,1234.25");
  }

  @Test
  void aRowOfUnitsDoesNotTurnNumbersIntoText() throws IOException {
    String file = save("units.csv", "lat,depth\ndegrees_north,m\n9,1\n10,2\n");
    assertThat(db.error("SELECT * FROM " + file)).contains("line 2", "units_row");
    assertThat(
            db.row(
                "SELECT max(lat) FROM read_file("
                    + file
                    + ", units_row => true, skip => 0, header => true, format => 'csv', missing => '-999', all_text => false)"))
        .isEqualTo("10");
  }

  @Test
  void aPatternJoinsFilesByColumnName() throws IOException {
    save("many/a.csv", "k,v,w\n1,2,\n");
    save("many/deep/b.csv", "V,w,k\n0.5,7,2\n");
    assertThat(db.rows("SELECT k, v, w + 1 FROM " + path("many/**/*.csv")))
        .containsExactly("1,2,null", "2,0.5,8");
    save("many/c.csv", "k,other,w\n1,2,3\n");
    assertThat(db.error("SELECT * FROM " + path("many/*.csv"))).contains("c.csv has the columns");
    assertThat(db.error("SELECT * FROM " + path("many/*.none"))).startsWith("58P01");
  }

  @Test
  void numbersAndQuotedLinesSurviveBlockBorders() throws IOException {
    Random random = new Random(3);
    StringBuilder text = new StringBuilder("x,s\r\n");
    List<Object> numbers = new ArrayList<>();
    List<Object> texts = new ArrayList<>();
    for (int row = 0; row < 150_000; row++) {
      String number =
          row % 3 == 0
              ? BigDecimal.valueOf(random.nextLong() >> random.nextInt(60), 1 + random.nextInt(22))
                  .toPlainString()
              : Double.toString(random.nextGaussian() * Math.pow(10, random.nextInt(40) - 20));
      String word =
          random
              .ints(random.nextInt(9), 0, 6)
              .mapToObj(i -> "a\",\n\ré".substring(i, i + 1))
              .collect(Collectors.joining());
      numbers.add(Double.parseDouble(number));
      texts.add(word);
      text.append(number).append(",\"").append(word.replace("\"", "\"\"")).append("\"\r\n");
    }
    save("large.csv", text.toString());
    assertThat(columns(folder.resolve("large.csv")).equals(List.of(numbers, texts))).isTrue();
  }

  @Test
  void limitsAndDamageAreReported() throws IOException {
    assertThat(db.error("SELECT * FROM " + save("wide.csv", "a,".repeat(50_000) + "\n")))
        .startsWith("54000")
        .contains("columns");
    save("hurt.csv", CLEAN + "\"a\nb\",2020-01-01,1e3\n");
    damage(folder.resolve("hurt.csv"), folder.resolve("hurt.csv"), 0);
    save("hurt.gz", gzip(CLEAN.getBytes(UTF_8)));
    damage(folder.resolve("hurt.gz"), folder.resolve("hurt.gz"), Integer.MAX_VALUE);
  }
}
