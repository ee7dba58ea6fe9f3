package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Lists in tables, in joins and in the files that Skewer writes. */
class ListsTest extends FileCase {
  /** More rows than one block of a file holds, with lists of fixed and of varying length. */
  private static final String SPECTRA =
      """
      SELECT n, ARRAY[n * 0.5e0, NULL, -n] AS flux, ARRAY[ARRAY[n, 1], ARRAY[2, NULL]] AS matrix,
        CASE WHEN n % 3 = 0 THEN ARRAY[n] ELSE ARRAY[n, n + 1] END AS visits,
        CASE WHEN n % 2 = 0 THEN ARRAY[n] END AS single
      FROM generate_series(1, 70000) t(n)
      """;

  @ParameterizedTest
  @ValueSource(strings = {"parquet", "arrow", "fits", "vot", "ecsv"})
  void listsOfNumbersComeBackFromEveryFormat(String extension) {
    String file = path("spectra." + extension);
    db.run("COPY (" + SPECTRA + ") TO " + file);
    assertThat(
            db.row(
                """
                SELECT count(*) FROM %s
                WHERE flux[1] = n * 0.5 AND flux[2] IS NULL AND flux[3] = -n
                  AND matrix[1][1] = n AND matrix[2][1] = 2 AND matrix[2][2] IS NULL
                  AND visits[cardinality(visits)] = n + sign(n %% 3)
                  AND coalesce(single[1], -1) = CASE WHEN n %% 2 = 0 THEN n ELSE -1 END
                """
                    .formatted(file)))
        .isEqualTo("70000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"fits", "vot"})
  void aShapeThatTheFormatLacksIsWrittenAsJson(String extension) {
    String file = path("ragged." + extension);
    db.run(
        "COPY (VALUES (ARRAY['a', 'b c'], ARRAY[ARRAY[1], ARRAY[2, 3]]), (ARRAY['d'], NULL)) TO "
            + file);
    assertThat(db.rows("SELECT * FROM " + file))
        .containsExactly("[\"a\", \"b c\"],[[1], [2, 3]]", "[\"d\"],null");
  }

  @Test
  void duckDbReadsTheListsInParquet() {
    String file = path("duck.parquet");
    db.run("COPY (" + SPECTRA + ") TO " + file);
    try (Db duck = Db.duck()) {
      assertThat(
              duck.row(
                  """
                  SELECT count(*) FROM %s
                  WHERE flux::VARCHAR = [n * 0.5e0, NULL, -n]::VARCHAR
                    AND matrix::VARCHAR = [[n, 1], [2, NULL]]::VARCHAR
                    AND visits = if(n %% 3 = 0, [n], [n, n + 1]) AND (single IS NULL) = (n %% 2 = 1)
                  """
                      .formatted(file)))
          .isEqualTo("70000");
    }
  }

  @Test
  void listsAreStoredAndCarriedThroughJoins() {
    String url = "jdbc:skewer:" + folder.resolve("db") + ";nodes=3";
    try (Db first = new Db(url)) {
      first.run(
          "CREATE TABLE spectra AS " + SPECTRA, "UPDATE spectra SET visits = '[]' WHERE n = 6");
    }
    try (Db second = new Db(url)) {
      assertThat(
              second.rows(
                  """
                  SELECT p.x, s.visits, s.matrix[1] FROM (VALUES (-5.1), (4.1), (6.1)) p(x)
                  LEFT SIMILARITY JOIN spectra s ON p.x = s.n WITH SHAPE L2(0.2) ORDER BY 1
                  """))
          .containsExactly("-5.1,null,null", "4.1,[4, 5],[4, 1]", "6.1,[],[6, 1]");
    }
  }

  @Test
  void csvHoldsListsAsText() {
    db.run(
        "CREATE TABLE tags (id INT, names VARCHAR ARRAY, sizes INT[])",
        "INSERT INTO tags VALUES (1, ARRAY['a,b', '\"', NULL, 'NULL'], '{1, 2}')",
        "COPY tags TO " + path("tags.csv"),
        "DELETE FROM tags",
        "COPY tags FROM " + path("tags.csv"));
    assertThat(db.rows("SELECT names[1], names[2], names[3] IS NULL, names[4], sizes[2] FROM tags"))
        .isEqualTo(List.of("a,b,\",true,NULL,2"));
    assertThat(db.error("INSERT INTO tags (sizes) VALUES ('[1, x]')"))
        .startsWith("22")
        .contains("x");
  }
}
