package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import org.junit.jupiter.api.Test;

/** Runs the scripts in {@code examples}, with their files in a scratch folder. */
class ExamplesTest extends FileCase {
  private List<String> run(String name) throws IOException {
    String script =
        Files.readString(Path.of("../examples", name))
            .replaceAll("--.*", "")
            .replaceAll(
                "'([\\w*-]+\\.(csv|csv\\.gz|fits|nc|parquet))'",
                Matcher.quoteReplacement("'" + folder + "/") + "$1'");
    List<String> statements = Splitter.on(';').trimResults().omitEmptyStrings().splitToList(script);
    statements.subList(0, statements.size() - 1).forEach(db::run);
    return db.rows(Iterables.getLast(statements));
  }

  @Test
  void matchCatalogues() throws IOException {
    assertThat(run("match-catalogues.sql"))
        .containsExactly("M31,1,0.7", "M42,null,null", "M77,3,0.1");
  }

  @Test
  void shipTracks() throws IOException {
    assertThat(run("ship-tracks.sql"))
        .map(row -> row.substring(row.indexOf(',') + 1))
        .containsExactly("-20.1,40.2,17.9", "-17.8,41.9,17.05", "-11.2,48.1,13.95");
  }

  @Test
  void vegetationIndex() throws IOException {
    assertThat(run("vegetation-index.sql")).containsExactly("0,6000", "0.67,4000");
  }

  @Test
  void smoothing() throws IOException {
    assertThat(run("smoothing.sql")).hasSize(9).allMatch(row -> row.matches("[4-6],[4-6],10"));
  }
}
