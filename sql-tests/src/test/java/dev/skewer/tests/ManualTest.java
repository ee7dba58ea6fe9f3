package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Script;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** The manual's SQL is SQL. */
class ManualTest {
  private static final Pattern BLOCK = Pattern.compile("```sql\n(.*?)```", Pattern.DOTALL);

  @Test
  void everyStatementThatIsWrittenOutParses() throws IOException {
    List<String> statements = new ArrayList<>();
    for (Path page : MoreFiles.listFiles(Path.of("../docs"))) {
      if (page.toString().endsWith(".md")) {
        BLOCK
            .matcher(Files.readString(page))
            .results()
            .flatMap(block -> Script.split(block.group(1)).stream())
            .map(Script.Part::sql)
            .filter(sql -> sql.matches("(?s)[A-Z]+ .*") && !sql.contains("..."))
            .forEach(statements::add);
      }
    }
    assertThat(statements).isNotEmpty().allSatisfy(ParsedStatement::of);
  }
}
