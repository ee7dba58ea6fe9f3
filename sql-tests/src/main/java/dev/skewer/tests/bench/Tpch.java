package dev.skewer.tests.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.io.Resources;
import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** TPC-H's tables and queries, from Trino's generator. */
public final class Tpch {
  public static final int QUERIES = 22;

  private Tpch() {}

  /** Writes each table as a CSV file, and loads it into every database. */
  public static void load(double scale, Path folder, List<Statement> databases)
      throws IOException, SQLException {
    for (TpchTable<?> table : TpchTable.getTables()) {
      Path file = write(table, scale, 1, 1, column -> true, folder);
      for (Statement database : databases) {
        database.execute(
            "CREATE TABLE " + table.getTableName() + " (" + columns(table, column -> true) + ")");
        database.execute("COPY " + table.getTableName() + " FROM '" + file + "'");
      }
    }
  }

  /** A query's text, after any statement that it needs run first. */
  public static List<String> statements(int query) {
    String text;
    try {
      text =
          Resources.toString(
              Resources.getResource(TpchTable.class, "queries/q" + query + ".sql"), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Splitter.on(';')
        .trimResults()
        .omitEmptyStrings()
        .splitToList(text.replaceAll("--.*", "").replaceAll("decimal '([\\d.]+)'", "$1"));
  }

  /** The wanted columns, as CREATE TABLE lists them. */
  static String columns(TpchTable<?> table, Predicate<String> wanted) {
    return table.getColumns().stream()
        .filter(column -> wanted.test(column.getColumnName()))
        .map(
            column ->
                column.getColumnName()
                    + " "
                    + switch (column.getType().getBase()) {
                      case IDENTIFIER -> "BIGINT";
                      case DOUBLE -> "DECIMAL(15, 2)";
                      default -> column.getType().getBase().name();
                    }
                    + " NOT NULL")
        .collect(Collectors.joining(", "));
  }

  /** Writes one of some equal parts of a table, counted from 1. */
  static <E extends TpchEntity> Path write(
      TpchTable<E> table, double scale, int part, int parts, Predicate<String> wanted, Path folder)
      throws IOException {
    List<TpchColumn<E>> columns =
        table.getColumns().stream().filter(column -> wanted.test(column.getColumnName())).toList();
    Path file = folder.resolve("tpch.csv");
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write(
          columns.stream()
              .map(TpchColumn::getColumnName)
              .collect(Collectors.joining(",", "", "\n")));
      for (E row : table.createGenerator(scale, part, parts)) {
        StringJoiner line = new StringJoiner(",", "", "\n");
        columns.forEach(column -> line.add(text(column, row)));
        out.write(line.toString());
      }
    }
    return file;
  }

  private static <E extends TpchEntity> String text(TpchColumn<E> column, E row) {
    return switch (column.getType().getBase()) {
      case IDENTIFIER -> Long.toString(column.getIdentifier(row));
      case INTEGER -> Integer.toString(column.getInteger(row));
      case DATE -> LocalDate.ofEpochDay(column.getDate(row)).toString();
      case DOUBLE -> BigDecimal.valueOf(Math.round(100 * column.getDouble(row)), 2).toPlainString();
      case VARCHAR -> '"' + column.getString(row) + '"';
    };
  }
}
