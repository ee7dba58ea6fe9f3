package dev.skewer.node.file.parquet;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.primitives.Booleans;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.JsonText;
import dev.skewer.node.data.column.Values;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A column of a Parquet file, or a part of one, which is put together from the {@link Levels} of
 * its leaves. Lists stay lists. A struct or a map, and a list of those, becomes JSON text.
 */
sealed interface NestedColumn {
  /** What has been read of a leaf: a value, or NULL, for each entry. */
  record Entries(Levels levels, Column values) {}

  /**
   * Picks the entries that each start one element of the nearest list, or outside all lists one
   * row.
   */
  record Slots(int repetition, int definition) {
    static final Slots ROWS = new Slots(0, 0);

    boolean startAt(Levels levels, int entry) {
      return levels.repetitions()[entry] <= repetition && levels.definitions()[entry] >= definition;
    }

    int[] in(Levels levels) {
      return IntStream.range(0, levels.size()).filter(entry -> startAt(levels, entry)).toArray();
    }
  }

  List<ParquetColumn> leaves();

  /** Null if it can only be JSON. */
  @Nullable ColumnType plainType();

  /** For each slot, a value as {@link JsonText} takes it. */
  List<@Nullable Object> objects(Map<Integer, Entries> read, Slots slots);

  /** A value for each slot, of the {@link #type}. {@code read} has the entries by leaf. */
  default Column column(Map<Integer, Entries> read, Slots slots) {
    ColumnBuilder texts = new ColumnBuilder(ColumnType.VARCHAR, 0);
    objects(read, slots)
        .forEach(
            value ->
                Values.add(
                    texts, ColumnType.VARCHAR, value == null ? null : JsonText.format(value)));
    return texts.build();
  }

  default ColumnType type() {
    return Objects.requireNonNullElse(plainType(), ColumnType.VARCHAR);
  }

  private static Entries firstLeaf(NestedColumn part, Map<Integer, Entries> read) {
    return requireNonNull(read.get(part.leaves().get(0).leaf()));
  }

  record Leaf(ParquetColumn leaf) implements NestedColumn {
    @Override
    public List<ParquetColumn> leaves() {
      return List.of(leaf);
    }

    @Override
    public ColumnType plainType() {
      return leaf.type().sql();
    }

    @Override
    public Column column(Map<Integer, Entries> read, Slots slots) {
      Entries entries = firstLeaf(this, read);
      int[] places = slots.in(entries.levels);
      return entries.values.gather(places, places.length);
    }

    @Override
    public List<@Nullable Object> objects(Map<Integer, Entries> read, Slots slots) {
      Column values = column(read, slots);
      return IntStream.range(0, values.size())
          .<@Nullable Object>mapToObj(row -> Values.get(values, type(), row))
          .toList();
    }
  }

  /** If {@code isMap}, its elements are structs of a key and a value. */
  record ListOf(NestedColumn element, Slots elementSlots, boolean isMap) implements NestedColumn {
    @Override
    public List<ParquetColumn> leaves() {
      return element.leaves();
    }

    @Override
    public @Nullable ColumnType plainType() {
      ColumnType inner = element.plainType();
      return inner == null ? null : ColumnType.listOf(inner);
    }

    @Override
    public Column column(Map<Integer, Entries> read, Slots slots) {
      return plainType() == null
          ? NestedColumn.super.column(read, slots)
          : lists(read, slots, element.column(read, elementSlots)).toColumn();
    }

    private FlatLists lists(Map<Integer, Entries> read, Slots slots, Column elements) {
      Levels levels = firstLeaf(this, read).levels;
      int[] starts = slots.in(levels);
      int[] offsets = new int[starts.length + 1];
      boolean[] nulls = new boolean[starts.length];
      for (int list = 0; list < starts.length; list++) {
        nulls[list] = levels.definitions()[starts[list]] < elementSlots.definition - 1;
        offsets[list + 1] = offsets[list];
        for (int entry = starts[list];
            entry < (list + 1 < starts.length ? starts[list + 1] : levels.size());
            entry++) {
          offsets[list + 1] += elementSlots.startAt(levels, entry) ? 1 : 0;
        }
      }
      return new FlatLists(elements, offsets, Booleans.contains(nulls, true) ? nulls : null);
    }

    @Override
    public List<@Nullable Object> objects(Map<Integer, Entries> read, Slots slots) {
      List<@Nullable Object> elements = element.objects(read, elementSlots);
      FlatLists lists =
          lists(read, slots, ColumnBuilder.nulls(ColumnType.BOOLEAN, elements.size()));
      List<@Nullable Object> values = new ArrayList<>();
      for (int list = 0; list < lists.size(); list++) {
        List<@Nullable Object> members =
            elements.subList(lists.offsets()[list], lists.offsets()[list + 1]);
        Object value = isMap ? toMap(members) : members;
        values.add(lists.isNull(list) ? null : value);
      }
      return values;
    }

    private static Map<?, ?> toMap(List<?> pairs) {
      Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
      for (Object pair : pairs) {
        Iterator<?> parts = ((Map<?, ?>) pair).values().iterator();
        map.put(parts.next(), parts.hasNext() ? parts.next() : null);
      }
      return map;
    }
  }

  /** It is NULL where the definition is below {@code definition}. */
  record Struct(Map<String, NestedColumn> members, int definition) implements NestedColumn {
    @Override
    public List<ParquetColumn> leaves() {
      return members.values().stream().flatMap(member -> member.leaves().stream()).toList();
    }

    @Override
    public @Nullable ColumnType plainType() {
      return null;
    }

    @Override
    public List<@Nullable Object> objects(Map<Integer, Entries> read, Slots slots) {
      Map<String, List<@Nullable Object>> columns =
          Maps.toMap(
              members.keySet(), name -> requireNonNull(members.get(name)).objects(read, slots));
      Levels levels = firstLeaf(this, read).levels;
      List<@Nullable Object> values = new ArrayList<>();
      for (int entry : slots.in(levels)) {
        int slot = values.size();
        Map<String, @Nullable Object> struct = new LinkedHashMap<>();
        columns.forEach((name, column) -> struct.put(name, column.get(slot)));
        values.add(levels.definitions()[entry] < definition ? null : struct);
      }
      return values;
    }
  }
}
