package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.io.IOException;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Partitioned folders, and the columns that come from a file's path. */
class FolderTest extends FileCase {
  private static final String STORMS =
      "SELECT n AS id, 2000 + n % 3 AS yr, (ARRAY['NA', 'a/b=c', NULL])[1 + n % 4] AS basin FROM generate_series(1, 24) t(n)";

  @BeforeAll
  void partitionWithDuckDb() {
    try (Db duck = Db.duck()) {
      duck.run(
          "COPY ("
              + STORMS
              + ") TO "
              + path("storms")
              + " (FORMAT parquet, PARTITION_BY (yr, basin))");
    }
  }

  @Test
  void aFolderHasItsKeysInTheStar() {
    try (Db duck = Db.duck()) {
      assertThat(db.sortedRows("SELECT * FROM " + path("storms")))
          .isEqualTo(duck.sortedRows(STORMS));
    }
  }

  @Test
  void aGlobHasThemOnlyByName() {
    String glob = path("storms/**/*.parquet");
    assertThat(db.row("SELECT * FROM " + glob + " WHERE id = 4")).isEqualTo("4");
    assertThat(db.row("SELECT yr + 1, basin, * FROM " + glob + " WHERE id = 4"))
        .isEqualTo("2002,NA,4");
  }

  @Test
  void theFileNameStaysOutOfJoinsAndStars() throws IOException {
    String left = save("left.csv", "k,a\n1,x\n");
    String right = save("right.csv", "k,b\n1,y\n");
    assertThat(db.row("SELECT * FROM " + left + " NATURAL JOIN " + right)).isEqualTo("1,x,y");
    assertThat(db.row("SELECT *, r.filename FROM " + left + " l JOIN " + right + " r USING (k)"))
        .isEqualTo("1,x,y," + folder.resolve("right.csv"));
    assertThat(db.row("SELECT filename FROM " + save("own.csv", "filename,n\nmine,1\n")))
        .isEqualTo("mine");
  }

  @Test
  void aKeyIsANumberThatFilters() {
    assertThat(db.row("SELECT count(*), sum(id) FROM " + path("storms") + " WHERE yr = 2000"))
        .isEqualTo("8,108");
  }
}
