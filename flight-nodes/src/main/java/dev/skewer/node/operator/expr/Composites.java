package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import com.google.common.collect.Iterators;
import com.google.common.collect.Lists;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Expr;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.chrono.ChronoLocalDateTime;
import java.time.temporal.TemporalAmount;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The functions of lists and rows. */
public final class Composites {
  static final ImmutableMap<String, Scalars.Function> FUNCTIONS =
      ImmutableMap.<String, Scalars.Function>builder()
          .put("ARRAY", Arguments::values)
          .put("ROW", Arguments::values)
          .put("CARDINALITY", row -> row.members(0).size())
          .put("ITEM", Composites::item)
          .put("$LIST", row -> row.value(0))
          .put("STRING_TO_ARRAY", Composites::split)
          .put("$ANY", Composites::any)
          .put("$LIST_CONCAT", Composites::concat)
          .put(
              "ARRAY_TO_STRING",
              row ->
                  row.members(0).stream()
                      .filter(Objects::nonNull)
                      .map(ValueText::format)
                      .collect(Collectors.joining(row.text(1))))
          .put("GENERATE_SERIES", Composites::series)
          .buildOrThrow();

  /** A series that depends on a row is made as one list, so it cannot be endless. */
  private static final int MAX_SERIES = 10_000_000;

  /** Lists may be long, so only those of a few rows are taken apart at a time. */
  private static final int ROWS_AT_ONCE = 256;

  private Composites() {}

  /**
   * Whether a comparison holds between a value and some member of a list; NULL if only a NULL might
   * make it hold.
   */
  private static @Nullable Boolean any(Arguments row) {
    if (row.value(1) == null) {
      return null;
    }
    Column value = row.columns().get(0);
    int accepted = Comparisons.accepted(Expr.Builtin.valueOf(row.text(2)));
    boolean unknown = false;
    for (Object member : row.members(1)) {
      if (member == null || value.isNull(row.row())) {
        unknown = true;
      } else if (Comparisons.verdict(
              accepted,
              value.compare(row.row(), Values.repeat(row.types().get(1).member(0), member, 1), 0),
              0)
          == 1) {
        return true;
      }
    }
    return unknown ? null : false;
  }

  /** As in PostgreSQL, a NULL list adds nothing. */
  private static @Nullable Object concat(Arguments row) {
    if (row.value(0) == null || row.value(1) == null) {
      return row.value(row.value(0) == null ? 1 : 0);
    }
    return Lists.newArrayList(Iterables.concat(row.members(0), row.members(1)));
  }

  /** A NULL separator gives the characters. A part that equals the third argument becomes NULL. */
  private static @Nullable List<@Nullable String> split(Arguments row) {
    if (row.value(0) == null) {
      return null;
    }
    String text = row.text(0);
    if (text.isEmpty()) {
      return List.of();
    }
    Stream<String> parts = text.codePoints().mapToObj(Character::toString);
    if (row.value(1) != null) {
      parts =
          row.text(1).isEmpty() ? Stream.of(text) : Splitter.on(row.text(1)).splitToStream(text);
    }
    return parts
        .<@Nullable String>map(part -> row.has(2) && part.equals(row.value(2)) ? null : part)
        .toList();
  }

  /** Counts from 1, and gives NULL beyond either end. */
  private static @Nullable Object item(Arguments row) {
    List<?> members = row.members(0);
    long number = row.whole(1);
    return number < 1 || number > members.size() ? null : members.get((int) number - 1);
  }

  private static List<?> series(Arguments row) {
    if (!row.types().get(0).isInstant()) {
      BigDecimal step = row.has(2) ? row.exact(2) : BigDecimal.ONE;
      return series(row.exact(0), row.exact(1), step.signum(), step::add);
    }
    TemporalAmount step =
        row.has(2) ? (TemporalAmount) requireNonNull(row.value(2)) : Duration.ofDays(1);
    return Composites.<ChronoLocalDateTime<?>>series(
        row.stamp(0), row.stamp(1), Long.signum(Values.toLong(step)), moment -> moment.plus(step));
  }

  private static <T extends Comparable<? super T>> List<T> series(
      T from, T to, int direction, UnaryOperator<T> next) {
    if (direction == 0) {
      throw SqlState.BAD_ARGUMENT.error("generate_series takes a step other than 0");
    }
    List<T> values =
        Stream.iterate(from, value -> Integer.signum(value.compareTo(to)) != direction, next)
            .limit(MAX_SERIES + 1)
            .toList();
    if (values.size() > MAX_SERIES) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "generate_series can give at most %,d values for one row", MAX_SERIES);
    }
    return values;
  }

  /**
   * A row for each element of the lists in the first columns, which are read side by side. It has
   * those elements, their number from 1, and the row's other columns. A list that is shorter than
   * another gives NULLs.
   */
  public static Iterator<Batch> unnestInParts(Batch rows, List<ColumnType> listTypes) {
    return Iterators.concat(
        Iterators.transform(
            rows.split(ROWS_AT_ONCE).iterator(),
            part -> unnest(part, listTypes).split(Batch.LARGE_ROWS).iterator()));
  }

  private static Batch unnest(Batch rows, List<ColumnType> listTypes) {
    List<ColumnBuilder> elements =
        listTypes.stream().map(type -> new ColumnBuilder(type.member(0), rows.size())).toList();
    ColumnBuilder numbers = new ColumnBuilder(ColumnType.INTEGER, rows.size());
    IntStream.Builder owners = IntStream.builder();
    for (int row = 0; row < rows.size(); row++) {
      List<List<?>> lists = new ArrayList<>();
      for (ColumnType type : listTypes) {
        lists.add(
            Values.get(rows.column(lists.size()), type, row) instanceof List<?> list
                ? list
                : List.of());
      }
      int longest = lists.stream().mapToInt(List::size).max().orElse(0);
      for (int place = 0; place < longest; place++) {
        for (int i = 0; i < lists.size(); i++) {
          Values.add(
              elements.get(i),
              listTypes.get(i).member(0),
              place < lists.get(i).size() ? lists.get(i).get(place) : null);
        }
        numbers.addLong(place + 1L);
        owners.add(row);
      }
    }
    Batch repeated = rows.select(owners.build().toArray());
    List<Column> made =
        Stream.concat(elements.stream(), Stream.of(numbers)).map(ColumnBuilder::build).toList();
    return new Batch(
        repeated.size(),
        rows.width() + 1,
        index -> index < made.size() ? made.get(index) : repeated.column(index - 1));
  }
}
