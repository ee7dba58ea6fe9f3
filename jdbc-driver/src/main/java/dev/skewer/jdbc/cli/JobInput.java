package dev.skewer.jdbc.cli;

import com.google.common.base.CharMatcher;
import com.google.common.base.Enums;
import com.google.common.base.Joiner;
import com.google.common.base.Splitter;
import com.google.common.collect.Maps;
import com.google.common.primitives.Doubles;
import dev.skewer.adapter.sql.compile.WarmUp;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.jdbc.wire.SqlText;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Glob;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.TableFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A file or table that a command is given, as far as its header and its first rows show it.
 *
 * @param from how SQL names it
 * @param fields all columns that a query can name. A text file's types are guessed from its first
 *     rows.
 * @param shown how many of them {@code *} stands for
 * @param single the coordinates of a grid that have only one value
 * @param spans for a file's grid, the dimensions along which each column varies
 * @param firstTexts by column, one of its first values, if it has any
 */
record JobInput(
    String title,
    String from,
    List<Field> fields,
    int shown,
    List<Field> dimensions,
    Set<Field> single,
    Map<Field, List<Field>> spans,
    Map<String, String> firstTexts) {
  private static final int FIRST_ROWS = 1000;

  /** {@code output} is the file that the command will write. */
  record Opener(Statement statement, FileScope scope, String output) {
    /** A name that is no file's may be that of a table. */
    JobInput open(String name, Map<String, String> options) throws SQLException {
      if (name.matches("[A-Za-z_]\\w*(\\.[A-Za-z_]\\w*)?") && !Files.exists(Glob.pathOf(name))) {
        try {
          return ofTable(name);
        } catch (SQLException e) {
          if (!Set.of(SqlState.UNKNOWN_TABLE, SqlState.UNKNOWN_SCHEMA)
              .contains(SqlState.of(e.getSQLState()))) {
            throw e;
          }
        }
      }
      return ofFile(name, options);
    }

    private JobInput ofFile(String name, Map<String, String> options) {
      TableFile table = TableFile.open(name, new Options(options), scope);
      Path target = Glob.pathOf(output);
      for (SingleFile file : table.files()) {
        if (file.data()
            .attempt(() -> Files.exists(target) && Files.isSameFile(target, file.data().path()))) {
          throw SqlState.BAD_ARGUMENT.error(
              "the output %s is one of the inputs, which would be lost; name another file", output);
        }
      }
      List<String> names = table.columnNames();
      // Finding the types of a text file would read all of it, and the statement does that anyway.
      boolean isText = table.files().get(0).parsesAnyType();
      List<Field> fields =
          isText
              ? IntStream.range(0, names.size())
                  .mapToObj(
                      column ->
                          new Field(
                              names.get(column), ColumnType.VARCHAR, true, table.info(column)))
                  .toList()
              : table.fields();
      List<Integer> asked =
          IntStream.range(0, table.shownColumns())
              .filter(
                  column ->
                      isText
                          || (fields.get(column).type().kind() == ColumnType.Kind.VARCHAR
                              && Coordinate.mayBeAny(fields.get(column))))
              .boxed()
              .toList();
      Map<String, String> texts = asked.isEmpty() ? Map.of() : firstTexts(table, asked);
      String from =
          options.isEmpty()
              ? literal(name)
              : "read_file("
                  + literal(name)
                  + ", "
                  + Joiner.on(", ")
                      .withKeyValueSeparator(" => ")
                      .join(Maps.transformValues(options, JobInput::literal))
                  + ")";
      List<Field> typed =
          isText
              ? fields.stream().map(field -> guessed(field, texts.get(field.name()))).toList()
              : fields;
      List<Field> dimensions = table.dimensions().stream().map(typed::get).toList();
      SingleFile first = table.files().get(0);
      Set<Field> single = new HashSet<>();
      Map<Field, List<Field>> spans = new HashMap<>();
      first
          .grid()
          .ifPresent(
              grid ->
                  typed.forEach(
                      field -> {
                        List<Integer> span =
                            grid.span(Field.indexOf(first.columnNames(), field.name()));
                        spans.put(field, span.stream().map(dimensions::get).toList());
                        if (table.files().size() == 1
                            && span.stream().allMatch(d -> first.shape().get(d) == 1)) {
                          single.add(field);
                        }
                      }));
      return new JobInput(
          name, from, typed, table.shownColumns(), dimensions, single, spans, texts);
    }

    private static Map<String, String> firstTexts(TableFile table, List<Integer> columns) {
      Map<String, String> texts = new HashMap<>();
      table
          .read(columns, Collections.nCopies(columns.size(), ColumnType.VARCHAR), Ranges.ALL)
          .window(0, FIRST_ROWS)
          .drain(
              rows -> {
                for (int i = 0; i < columns.size(); i++) {
                  BytesColumn values = (BytesColumn) rows.column(i);
                  String name = table.columnNames().get(columns.get(i));
                  IntStream.range(0, rows.size())
                      .filter(row -> !values.isNull(row))
                      .mapToObj(values::text)
                      .filter(CharMatcher.inRange('0', '9')::matchesAnyOf)
                      .findFirst()
                      .ifPresent(text -> texts.putIfAbsent(name, text.strip()));
                }
              });
      return texts;
    }

    private static Field guessed(Field field, @Nullable String text) {
      if (text == null || Doubles.tryParse(text.replace(',', '.')) != null) {
        return field.withType(ColumnType.DOUBLE);
      }
      return text.matches("\\d{1,4}[-/.]\\d\\d?[-/.]\\d{1,4}([T ].*)?")
          ? field.withType(ColumnType.TIMESTAMP)
          : field;
    }

    private JobInput ofTable(String name) throws SQLException {
      String from =
          Splitter.on('.').splitToStream(name).map(JobInput::name).collect(Collectors.joining("."));
      List<Field> fields = new ArrayList<>();
      List<Integer> dimensions = new ArrayList<>();
      try (ResultSet columns = statement.executeQuery("DESCRIBE " + from)) {
        while (columns.next()) {
          if (columns.getString("dimension") != null) {
            dimensions.add(fields.size());
          }
          ColumnType.Kind kind =
              Enums.getIfPresent(
                      ColumnType.Kind.class, columns.getString("type").replaceFirst("\\(.*\\)", ""))
                  .or(ColumnType.Kind.VARBINARY);
          fields.add(
              new Field(
                  columns.getString("column_name"),
                  ColumnType.of(kind),
                  true,
                  ColumnInfo.of(
                      columns.getString("unit"),
                      columns.getString("description"),
                      columns.getString("ucd"))));
        }
      }
      return new JobInput(
          name,
          from,
          fields,
          fields.size(),
          dimensions.stream().map(fields::get).toList(),
          Set.of(),
          Map.of(),
          Map.of());
    }
  }

  /**
   * The dimensions along which a column varies. An array's other columns are taken to vary along
   * its last two.
   */
  List<Field> spanOf(Field column) {
    return dimensions.contains(column)
        ? List.of(column)
        : spans.getOrDefault(
            column, dimensions.subList(Math.max(0, dimensions.size() - 2), dimensions.size()));
  }

  List<Field> shownFields() {
    return fields.subList(0, shown);
  }

  List<String> shownNames() {
    return Field.names(shownFields());
  }

  /** The column that the user has named in an option. */
  Field column(String name, String option) {
    int column = Field.indexOf(Field.names(fields), name);
    if (column < 0) {
      throw SqlState.UNKNOWN_COLUMN.error(
          "%s names %s, but the columns of %s are %s",
          option, name, title, String.join(", ", shownNames()));
    }
    return fields.get(column);
  }

  static String literal(String text) {
    return "'" + text.replace("'", "''") + "'";
  }

  /** Any name is quoted unless it is plain and no reserved word. */
  static String name(String name) {
    WarmUp.await();
    return name.matches("[A-Za-z_]\\w*") && !ParsedStatement.isReserved(name)
        ? name
        : SqlText.quoted(name);
  }
}
