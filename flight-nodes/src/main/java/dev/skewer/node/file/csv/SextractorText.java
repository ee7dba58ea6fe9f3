package dev.skewer.node.file.csv;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * SExtractor's ASCII_HEAD: each comment at the top numbers and names a column, and spaces divide
 * the rows. A gap in the numbers is a vector, whose further columns get _1, _2 and so on, as in
 * astropy.
 */
public final class SextractorText {
  private static final Pattern HEADING =
      Pattern.compile("#\\s*(\\d{1,5})\\s+([A-Za-z][\\w-]*)(?:\\s+(.*?))?\\s*(?:\\[(.*)])?\\s*");

  /**
   * A numbered list in a comment is not enough: the names must be in capitals, as SExtractor's are.
   */
  private static final Pattern START =
      Pattern.compile(
          "#\\s*1\\s+[A-Z][A-Z0-9_-]+\\b.*\\R(#\\s*\\d+\\s+[A-Z][A-Z0-9_-]*\\b.*\\R)*+(\\s*[-+.\\d][^,;|\\r\\n]*(\\R|$)|$)");

  private SextractorText() {}

  public static boolean begins(String head) {
    return START.matcher(head).lookingAt();
  }

  public static SingleFile open(DataFile file, Options options) throws IOException {
    NavigableMap<Integer, Layout.Heading> numbered = new TreeMap<>();
    long offset = 0;
    long lines = 0;
    int width = 0;
    try (TextLines in = new TextLines(file.open())) {
      for (String line = in.next(); line != null && width == 0; line = in.next()) {
        Matcher heading = HEADING.matcher(line);
        if (heading.matches()) {
          numbered.put(
              Integer.valueOf(heading.group(1)),
              new Layout.Heading(
                  heading.group(2), null, ColumnInfo.of(heading.group(4), heading.group(3), "")));
          offset = in.offset();
          lines = in.number();
        } else if (!line.startsWith("#")) {
          width = Splitter.on(' ').omitEmptyStrings().splitToList(line).size();
        }
      }
    }
    if (!numbered.containsKey(1)) {
      throw DataFile.damaged("it has no header of SExtractor's, such as '#   1 NUMBER'");
    }
    List<Layout.Heading> columns = new ArrayList<>();
    for (int number = 1; number <= Math.max(width, numbered.lastKey()); number++) {
      Map.Entry<Integer, Layout.Heading> first = requireNonNull(numbered.floorEntry(number));
      Layout.Heading own = first.getValue();
      columns.add(
          first.getKey() == number
              ? own
              : new Layout.Heading(own.name() + "_" + (number - first.getKey()), null, own.info()));
    }
    Layout layout =
        new Layout(
            ' ',
            columns,
            Layout.Header.CERTAIN,
            offset,
            Long.MAX_VALUE,
            lines + 1,
            Layout.Comments.AS_ASKED,
            false);
    return new CsvFile(file, options, true, (text, guessEncoding) -> layout);
  }
}
