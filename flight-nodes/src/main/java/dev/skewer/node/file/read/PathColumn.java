package dev.skewer.node.file.read;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.write.FolderWriter;
import java.net.URLDecoder;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A column that a file's path gives to all its rows: {@code filename}, or the key of a folder such
 * as {@code year=2005}.
 *
 * @param text null for NULL
 */
record PathColumn(String name, @Nullable String text, boolean isKey) {
  private static final Pattern KEY =
      Pattern.compile("(?<=^|[/\\\\])([^/\\\\=]+)=([^/\\\\]*)(?=[/\\\\])");

  /** HATS keeps its last key in the name of the file. */
  private static final Pattern PIXEL = Pattern.compile("[/\\\\](Npix)=(\\d+)\\.\\w+$");

  /** The keys, and then {@code filename}, without any whose name is taken. */
  static List<PathColumn> of(String path, List<String> taken) {
    Map<String, PathColumn> columns = new LinkedHashMap<>();
    Stream.concat(KEY.matcher(path).results(), PIXEL.matcher(path).results())
        .map(
            key ->
                new PathColumn(
                    unescaped(key.group(1)),
                    key.group(2).equals(FolderWriter.NULL_VALUE) ? null : unescaped(key.group(2)),
                    true))
        .forEach(key -> columns.put(Ascii.toLowerCase(key.name), key));
    columns.putIfAbsent("filename", new PathColumn("filename", path, false));
    return columns.values().stream()
        .filter(column -> Field.indexOf(taken, column.name) < 0)
        .toList();
  }

  private static String unescaped(String text) {
    try {
      return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException barePercentSign) {
      return text;
    }
  }

  /** A key with a leading zero stays text, as a code does in CSV. */
  ColumnType type() {
    if (text == null || !isKey) {
      return ColumnType.VARCHAR;
    } else if (text.matches("0|-?[1-9]\\d{0,17}")) {
      return ColumnType.BIGINT;
    }
    try {
      return LocalDate.parse(text).getYear() > 0 ? ColumnType.DATE : ColumnType.VARCHAR;
    } catch (DateTimeParseException e) {
      return ColumnType.VARCHAR;
    }
  }

  Column values(ColumnType type, int rows) {
    return Values.repeat(type, text == null ? null : Casts.cast(text, type), rows);
  }
}
