package dev.skewer.node.file.csv;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import com.google.common.collect.LinkedHashMultiset;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import com.google.common.collect.Multisets;
import com.google.common.primitives.Bytes;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a file's delimiter, titles and header from its first lines.
 *
 * <p>The delimiter is the one that cuts the most lines into equally many fields. Lines above the
 * first of that width are titles only if a header follows them; otherwise they are rows, and their
 * width is an error. So no data is passed over in silence.
 */
final class LayoutFinder {
  private static final int SAMPLE_ROWS = 500;
  private static final Pattern DECLARATION = Pattern.compile("\"?sep=(.)\"?[,;]*(\r\n|\r|\n)");

  private static final Pattern UNIT =
      Pattern.compile(
          "(?i)[\\[(].*[\\])]|-+|deg(rees?)?(_\\w+)?|rad|arc(sec|min)|mas|mag|[mun]?jy|[kcm]?m|s|h|d|yr|k|[km]?pc|\\w+/\\w+");

  /**
   * {@code stray} says that text follows a closing quote, so that the delimiter is hardly the right
   * one.
   */
  private record Row(List<String> cells, int start, int end, boolean comment, boolean stray) {
    int width() {
      return cells.size();
    }

    long filled() {
      return cells.stream().filter(cell -> !cell.isBlank()).count();
    }

    boolean isNames() {
      return cells.stream().allMatch(cell -> Spellings.isMissing(cell) || isText(cell))
          && cells.stream().anyMatch(LayoutFinder::isText);
    }
  }

  private final byte[] bytes;
  private final int size;
  private int from;

  LayoutFinder(InputStream in, int skip) throws IOException {
    byte[] head = in.readNBytes(Blocks.BYTES);
    boolean whole = head.length < Blocks.BYTES;
    while (!whole && Blocks.lineBreaks(head, head.length) < skip + 3L) {
      Limits.check(head.length + 1L, Limits.ROW_BYTES, "bytes in the first lines");
      byte[] more = in.readNBytes(head.length);
      whole = more.length < head.length;
      head = Bytes.concat(head, more);
    }
    bytes = Arrays.copyOf(head, head.length + 1);
    bytes[head.length] = '\n';
    size = whole ? bytes.length : Blocks.lastLineEnd(head, head.length);
    for (int lines = 0; lines < skip && from < size; from++) {
      lines += bytes[from] == '\n' || (bytes[from] == '\r' && bytes[from + 1] != '\n') ? 1 : 0;
    }
  }

  /** The arguments that may be null are what the user said, if anything. */
  Layout find(
      @Nullable Character given,
      @Nullable Boolean header,
      @Nullable Boolean unitsRow,
      @Nullable Boolean hashMarksComments,
      boolean guessEncoding) {
    Matcher declared =
        DECLARATION.matcher(
            new String(bytes, from, Math.min(64, size - from), StandardCharsets.ISO_8859_1));
    boolean declares = declared.lookingAt();
    from += declares ? declared.end() : 0;
    char delimiter =
        Objects.requireNonNullElseGet(
            given, () -> declares ? declared.group(1).charAt(0) : guessDelimiter());
    List<Row> all = rows(delimiter);
    if (all.isEmpty()) {
      throw DataFile.damaged(
          Bytes.contains(bytes, (byte) '"')
              ? "line 1: a quote is never closed"
              : "the file is empty");
    }
    List<Row> rows =
        new ArrayList<>(
            all.stream().anyMatch(row -> !row.comment())
                    && !Objects.equals(hashMarksComments, false)
                ? withoutComments(all)
                : all);
    rows.subList(0, Objects.equals(header, false) ? 0 : titles(rows)).clear();
    Row first = rows.get(0);
    int above = all.indexOf(first) - 1;
    boolean named = header != null ? header : isHeader(first, rows.subList(1, rows.size()));
    boolean commented = false;
    List<String> units = List.of();
    if (above >= 0 && all.get(above).comment()) {
      Row comment = all.get(above);
      boolean fits = uncommented(comment, delimiter).size() == first.width();
      if (header == null
          && !named
          && fits
          && comment.isNames()
          && (first.width() > 1 || !comment.cells().get(0).substring(1).strip().contains(" "))) {
        List<String> words = uncommented(comment, delimiter);
        boolean belowNames =
            above > 0
                && all.get(above - 1).comment()
                && all.get(above - 1).isNames()
                && uncommented(all.get(above - 1), delimiter).size() == words.size()
                && 2 * words.stream().filter(word -> UNIT.matcher(word.strip()).matches()).count()
                    >= words.size();
        units = belowNames ? words : units;
        first = belowNames ? all.get(above - 1) : comment;
        named = true;
        commented = true;
      } else if (fits
          && hashMarksComments == null
          && first.width() > 1
          && !comment.cells().get(0).matches("(?s)#[ #].*")
          && delimiter != ' '
          && !standsOut(first, rows.subList(1, rows.size()))) {
        // As in "#id,name" or "#1,7": a row that happens to begin with the mark.
        while (above >= 0
            && all.get(above).width() == first.width()
            && !all.get(above).cells().get(0).matches("(?s)#[ #].*")) {
          first = all.get(above--);
          rows.add(0, first);
        }
        named = header != null ? header : first.isNames();
      }
    }
    List<Row> body = commented ? rows : rows.subList(1, rows.size());
    List<String> names = names(first, delimiter, named, guessEncoding);
    if (commented) {
      names.set(0, names.get(0).substring(1));
      if (names.size() > rows.get(0).width()) {
        names.remove(0);
      }
    }
    while (named
        && names.size() > 1
        && Iterables.getLast(names).isBlank()
        && body.stream()
            .allMatch(
                row -> row.width() < names.size() || row.cells().get(names.size() - 1).isBlank())) {
      names.remove(names.size() - 1);
    }
    Predicate<Row> spaced =
        row ->
            row.width() > 1
                && row.cells().stream()
                    .skip(1)
                    .allMatch(cell -> cell.isEmpty() || cell.startsWith(" "));
    boolean padded = spaced.test(first);
    boolean hasUnitsRow = named && !body.isEmpty() && Objects.equals(unitsRow, true);
    units = hasUnitsRow ? body.get(0).cells() : units;
    if (named
        && unitsRow == null
        && body.size() > 2
        && isUnits(body.get(0), body.subList(1, body.size()))) {
      throw DataFile.damaged(
          "line "
              + (1 + Blocks.lineBreaks(bytes, body.get(0).start()))
              + ": ("
              + Ascii.truncate(String.join(", ", body.get(0).cells()), 80, "...")
              + ") looks like units or a second header; set units_row => true to pass over it, or false to read it");
    }
    int afterNames = named ? first.end() : first.start();
    int offset = Math.min(hasUnitsRow ? body.get(0).end() : afterNames, bytes.length - 1);
    Layout.Header kind = Layout.Header.NONE;
    if (named) {
      kind =
          header != null || standsOut(first, body) ? Layout.Header.CERTAIN : Layout.Header.LIKELY;
    }
    List<Layout.Heading> headings = new ArrayList<>();
    for (String name : names) {
      String unit =
          headings.size() < units.size()
              ? units
                  .get(headings.size())
                  .strip()
                  .replaceAll("^[\\[(](.*)[\\])]$", "$1")
                  .replaceAll("^-+$", "")
              : "";
      headings.add(new Layout.Heading(name, null, ColumnInfo.of(unit, "", "")));
    }
    Layout.Comments comments =
        comments(
            hashMarksComments,
            all.get(0).comment() && !all.get(0).equals(rows.get(0)),
            all.stream()
                .filter(row -> row.start() >= offset && row.width() == names.size())
                .toList());
    return new Layout(
        delimiter,
        headings,
        kind,
        offset,
        Long.MAX_VALUE,
        1L + Blocks.lineBreaks(bytes, offset),
        comments,
        padded);
  }

  /** The cells of a comment without its mark. */
  private static List<String> uncommented(Row comment, char delimiter) {
    List<String> cells = new ArrayList<>(comment.cells());
    cells.set(0, cells.get(0).substring(1));
    return delimiter == ' ' && cells.get(0).isEmpty() ? cells.subList(1, cells.size()) : cells;
  }

  /**
   * A row that begins with # has been commented out if the file opens with comments, or if the
   * first column otherwise holds numbers. But if most rows begin so, as colours do, they are
   * values.
   */
  private static Layout.Comments comments(
      @Nullable Boolean given, boolean opensWithComments, List<Row> body) {
    if (given != null) {
      return given ? Layout.Comments.AS_ASKED : Layout.Comments.NONE;
    }
    List<Row> plain = withoutComments(body);
    if (2 * plain.size() >= body.size()
        && !plain.isEmpty()
        && (opensWithComments || isTyped(0, plain))) {
      return Layout.Comments.ALL;
    }
    return opensWithComments ? Layout.Comments.SPACED : Layout.Comments.UNLIKE_ROWS;
  }

  private static List<Row> withoutComments(List<Row> rows) {
    return rows.stream().filter(row -> !row.comment()).toList();
  }

  private List<String> names(Row first, char delimiter, boolean named, boolean guessEncoding) {
    Records records = new Records(bytes, size, delimiter, 1);
    records.position = first.start();
    records.next();
    try {
      return IntStream.range(0, records.count)
          .mapToObj(field -> named ? records.text(field, guessEncoding) : "")
          .collect(Collectors.toCollection(ArrayList::new));
    } catch (SkewerException e) {
      throw e.at("line " + records.line());
    }
  }

  /** How many rows lie above the header. */
  private static int titles(List<Row> rows) {
    int width = requireNonNull(usualWidth(rows).getElement());
    for (int i = 0; i < rows.size() - 1; i++) {
      Row row = rows.get(i);
      List<Row> below = rows.subList(i + 1, rows.size());
      // A spreadsheet pads a title, or headings that span columns, with empty cells.
      boolean lone =
          width > 1
              && ((row.filled() == 1 && !row.cells().get(0).isBlank())
                  || (2 * row.filled() <= width
                      && below.get(0).filled() == width
                      && standsOut(below.get(0), below.subList(1, below.size()))));
      if (row.width() >= width
          && !(lone
              && below.get(0).isNames()
              && below.get(0).filled() > 1
              && (width > 2 || standsOut(below.get(0), below.subList(1, below.size()))))) {
        boolean plainTitles =
            rows.subList(0, i).stream().allMatch(title -> title.filled() == 1 && title.isNames());
        return standsOut(row, below) || (row.isNames() && plainTitles) ? i : 0;
      }
    }
    return 0;
  }

  /**
   * Text throughout is a header, unless it has gaps just where the rows below have numbers. An
   * index in the first column may be unnamed.
   */
  private static boolean isHeader(Row row, List<Row> below) {
    IntPredicate missing =
        column -> {
          String cell = row.cells().get(column);
          return Spellings.isMissing(cell)
              && (column > 0 || !cell.isBlank())
              && isTyped(column, below);
        };
    return standsOut(row, below)
        || (row.isNames() && IntStream.range(0, row.width()).noneMatch(missing));
  }

  /** Whether a column holds mostly numbers or dates. */
  private static boolean isTyped(int column, List<Row> rows) {
    List<String> values =
        rows.stream()
            .limit(50)
            .filter(row -> column < row.width())
            .map(row -> row.cells().get(column))
            .filter(cell -> !Spellings.isMissing(cell))
            .toList();
    return values.stream().filter(LayoutFinder::isText).count() * 2 < values.size();
  }

  /** Whether the row has text above a column of numbers or dates, and could be names throughout. */
  private static boolean standsOut(Row row, List<Row> below) {
    boolean found = false;
    boolean fractions = false;
    int typed = 0;
    int texts = 0;
    for (int column = 0; column < row.width(); column++) {
      if (isTyped(column, below)) {
        String cell = row.cells().get(column);
        boolean text = isText(cell) && cell.chars().anyMatch(Character::isLetter);
        found |= text;
        typed++;
        texts += text ? 1 : 0;
        fractions |= cell.strip().matches("-\\d.*|\\d*[.,]\\d+");
      }
    }
    // A name above text, and years above fractions, as in "country,2019,2020".
    boolean years =
        typed > 1
            && isText(row.cells().get(0))
            && IntStream.range(1, row.width()).allMatch(i -> isYear(row.cells().get(i)))
            && below.stream()
                .flatMap(other -> other.cells().stream())
                .noneMatch(LayoutFinder::isYear);
    return years || (found && (!fractions || 2 * texts > typed));
  }

  /** Whether the row has no number or date, though several columns below it have nothing else. */
  private static boolean isUnits(Row row, List<Row> below) {
    return row.isNames()
        && IntStream.range(0, row.width())
                .filter(
                    column -> {
                      List<String> cells =
                          below.stream()
                              .filter(other -> column < other.width())
                              .map(other -> other.cells().get(column))
                              .toList();
                      return isText(row.cells().get(column))
                          && cells.stream().noneMatch(LayoutFinder::isText)
                          && !cells.stream().allMatch(Spellings::isMissing);
                    })
                .count()
            > 1;
  }

  private static boolean isText(String cell) {
    return !Spellings.isMissing(cell) && Spellings.readings(cell) == 0;
  }

  private char guessDelimiter() {
    char best = ',';
    int most = 0;
    for (char delimiter : new char[] {'\t', ';', '|', ','}) {
      List<Row> rows = withoutComments(rows(delimiter));
      int count = usualWidth(rows).getCount();
      if (count > most
          && (delimiter == ',' || 2 * count >= rows.size() || rows.get(0).width() > 1)) {
        best = delimiter;
        most = count;
      }
    }
    List<Row> lines = withoutComments(rows(';'));
    if (best == ','
        && lines.size() > 1
        && !lines.get(0).cells().get(0).contains(",")
        && lines.stream().noneMatch(Row::stray)
        && lines.stream()
            .skip(1)
            .allMatch(row -> row.width() == 1 && !isText(row.cells().get(0)))) {
      return ';'; // One column, whose commas are decimal ones.
    }
    if (most < lines.size()) {
      List<Row> rows = withoutComments(rows(' '));
      if (rows.size() > 1
          && rows.stream().noneMatch(Row::stray)
          && usualWidth(rows).getCount() == rows.size()
          && rows.stream()
              .skip(1)
              .allMatch(row -> row.cells().stream().anyMatch(cell -> !isText(cell)))
          && isText(lines.get(lines.size() - 1).cells().get(0))) {
        return ' ';
      }
    }
    return best;
  }

  /** The commonest width above one, and how many rows have it. */
  private static Multiset.Entry<Integer> usualWidth(List<Row> rows) {
    Multiset<Integer> widths = LinkedHashMultiset.create();
    Lists.reverse(rows).stream().map(Row::width).filter(width -> width > 1).forEach(widths::add);
    return widths.entrySet().stream()
        .max(Comparator.comparingInt(Multiset.Entry::getCount))
        .orElse(Multisets.immutableEntry(1, 0));
  }

  private List<Row> rows(char delimiter) {
    List<Row> rows = new ArrayList<>();
    Records records = new Records(bytes, size, delimiter, 1);
    records.position = from;
    for (int data = 0; data < SAMPLE_ROWS && records.next(); ) {
      if (!records.isBlankFrom(0)) {
        rows.add(
            new Row(
                IntStream.range(0, records.count).mapToObj(records::roughText).toList(),
                records.start,
                records.position,
                records.startsWithHash(),
                records.hasStrayText()));
        data += records.startsWithHash() ? 0 : 1;
      }
    }
    return rows;
  }

  private static boolean isYear(String cell) {
    return cell.strip().matches("(19|20)\\d\\d");
  }
}
