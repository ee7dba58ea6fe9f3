package dev.skewer.node.file.arrow;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.JsonText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.Element;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.arrow.vector.BaseFixedWidthVector;
import org.apache.arrow.vector.BaseIntVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DurationVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.FloatingPointVector;
import org.apache.arrow.vector.UInt8Vector;
import org.apache.arrow.vector.VariableWidthFieldVector;
import org.apache.arrow.vector.complex.FixedSizeListVector;
import org.apache.arrow.vector.complex.LargeListVector;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.complex.MapVector;
import org.apache.arrow.vector.complex.StructVector;
import org.apache.arrow.vector.dictionary.Dictionary;
import org.apache.arrow.vector.types.FloatingPointPrecision;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.DictionaryEncoding;
import org.jspecify.annotations.Nullable;

/**
 * Turns the vectors of any Arrow file into columns. A struct or a map, and a list of those, becomes
 * JSON text.
 */
public final class ArrowColumns {
  private final Map<Long, Dictionary> dictionaries;

  public ArrowColumns(Map<Long, Dictionary> dictionaries) {
    this.dictionaries = dictionaries;
  }

  /** The unit and the like that a column's metadata has, under the keys in common use. */
  static ColumnInfo infoOf(Map<String, String> metadata) {
    return ColumnInfo.of(metadata.get("unit"), metadata.get("description"), metadata.get("ucd"))
        .or(ColumnInfo.of(metadata.get("units"), metadata.get("long_name"), null));
  }

  /** The vector itself or, if it holds indexes, its dictionary. */
  private FieldVector values(FieldVector vector) {
    DictionaryEncoding encoding = vector.getField().getDictionary();
    return encoding == null
        ? vector
        : requireNonNull(dictionaries.get(encoding.getId())).getVector();
  }

  private static boolean isList(FieldVector vector) {
    return !(vector instanceof MapVector)
        && (vector instanceof ListVector
            || vector instanceof LargeListVector
            || vector instanceof FixedSizeListVector);
  }

  private static FieldVector elements(FieldVector lists) {
    return lists.getChildrenFromFields().get(0);
  }

  private boolean needsJson(FieldVector vector) {
    FieldVector values = values(vector);
    return isList(values)
        ? needsJson(elements(values))
        : values instanceof StructVector || values instanceof MapVector;
  }

  /** Null if Skewer has no type for the vector, or for a part of it. */
  public @Nullable ColumnType typeOf(FieldVector vector) {
    FieldVector values = values(vector);
    if (needsJson(values)) {
      return values.getChildrenFromFields().stream().allMatch(part -> typeOf(part) != null)
          ? ColumnType.VARCHAR
          : null;
    } else if (isList(values)) {
      ColumnType element = typeOf(elements(values));
      return element == null ? null : ColumnType.listOf(element);
    }
    return sqlType(values.getField().getType());
  }

  ColumnInfo infoOf(FieldVector vector) {
    FieldVector values = values(vector);
    ColumnInfo own =
        isList(values)
            ? infoOf(elements(values))
            : ColumnInfo.NONE.withUnsigned(values instanceof UInt8Vector);
    if (values.getField().getType() instanceof ArrowType.Duration duration) {
      own =
          own.withUnit(
              switch (duration.getUnit()) {
                case SECOND -> "s";
                case MILLISECOND -> "ms";
                case MICROSECOND -> "us";
                case NANOSECOND -> "ns";
              });
    }
    return infoOf(vector.getField().getMetadata()).or(own);
  }

  /** The rows from {@code first} on, as the vector's {@linkplain #typeOf type}. */
  public Column decode(FieldVector vector, int first, int size) {
    ColumnType type = requireNonNull(typeOf(vector));
    FieldVector values = values(vector);
    boolean json = needsJson(values);
    if (isList(vector) && !json) {
      return lists(vector, first, size);
    }
    ColumnBuilder column = new ColumnBuilder(type, size);
    for (int row = first; row < first + size; row++) {
      int at = place(vector, row);
      if (at < 0) {
        column.addNull();
      } else if (json) {
        Values.add(column, type, JsonText.format(object(values, at)));
      } else if (type.isList()) {
        column.addAll(lists(values, at, 1));
      } else {
        add(column, type, values, at);
      }
    }
    return column.build();
  }

  /** Where a row's value lies among the vector's {@link #values}, or -1 if it is NULL. */
  private int place(FieldVector vector, int row) {
    if (vector.isNull(row) || vector.getField().getDictionary() == null) {
      return vector.isNull(row) ? -1 : row;
    }
    FieldVector values = values(vector);
    int at =
        Objects.checkIndex(
            (int) ((BaseIntVector) vector).getValueAsLong(row), values.getValueCount());
    return values.isNull(at) ? -1 : at;
  }

  private Column lists(FieldVector vector, int first, int size) {
    int start = start(vector, first);
    int[] offsets = new int[size + 1];
    boolean[] nulls = new boolean[size];
    for (int row = 0; row < size; row++) {
      offsets[row + 1] = start(vector, first + row + 1) - start;
      nulls[row] = vector.isNull(first + row);
      Preconditions.checkArgument(offsets[row + 1] >= offsets[row], "a list ends before it starts");
    }
    Objects.checkFromIndexSize(start, offsets[size], elements(vector).getValueCount());
    return new FlatLists(
            decode(elements(vector), start, offsets[size]),
            offsets,
            vector.getNullCount() == 0 ? null : nulls)
        .toColumn();
  }

  private static int start(FieldVector lists, int row) {
    if (lists instanceof FixedSizeListVector fixed) {
      return Math.multiplyExact(row, fixed.getListSize());
    } else if (lists.getValueCount() == 0) {
      return 0;
    }
    return lists instanceof LargeListVector
        ? Math.toIntExact(lists.getOffsetBuffer().getLong(8L * row))
        : lists.getOffsetBuffer().getInt(4L * row);
  }

  /** A value as {@link JsonText} takes it. */
  private @Nullable Object object(FieldVector vector, int row) {
    int at = place(vector, row);
    FieldVector values = values(vector);
    if (at < 0) {
      return null;
    } else if (!needsJson(values)) {
      return Values.get(decode(values, at, 1), requireNonNull(typeOf(values)), 0);
    } else if (isList(values)) {
      return IntStream.range(start(values, at), start(values, at + 1))
          .mapToObj(element -> object(elements(values), element))
          .toList();
    }
    Map<@Nullable Object, @Nullable Object> members = new LinkedHashMap<>();
    if (values instanceof MapVector) {
      List<FieldVector> pairs = elements(values).getChildrenFromFields();
      IntStream.range(start(values, at), start(values, at + 1))
          .forEach(entry -> members.put(object(pairs.get(0), entry), object(pairs.get(1), entry)));
    } else {
      values
          .getChildrenFromFields()
          .forEach(member -> members.put(member.getName(), object(member, at)));
    }
    return members;
  }

  private static @Nullable ColumnType sqlType(ArrowType type) {
    if (type instanceof ArrowType.Int integer) {
      return Element.bigEndian(
              integer.getIsSigned() ? Element.Kind.SIGNED : Element.Kind.UNSIGNED,
              integer.getBitWidth() / 8)
          .type();
    } else if (type instanceof ArrowType.FloatingPoint floating) {
      return floating.getPrecision() == FloatingPointPrecision.DOUBLE
          ? ColumnType.DOUBLE
          : ColumnType.of(ColumnType.Kind.REAL);
    } else if (type instanceof ArrowType.Decimal decimal) {
      return decimal.getPrecision() > ColumnType.MAX_DECIMAL_DIGITS
              || decimal.getScale() < 0
              || decimal.getBitWidth() < 128
          ? null
          : ColumnType.decimal(decimal.getPrecision(), decimal.getScale());
    }
    return switch (type.getTypeID()) {
      case Bool -> ColumnType.BOOLEAN;
      case Utf8, LargeUtf8, Utf8View, Null -> ColumnType.VARCHAR;
      case Binary, LargeBinary, BinaryView, FixedSizeBinary ->
          ColumnType.of(ColumnType.Kind.VARBINARY);
      case Date -> ColumnType.DATE;
      case Time -> ColumnType.of(ColumnType.Kind.TIME);
      case Timestamp -> ColumnType.TIMESTAMP;
      case Duration -> ColumnType.BIGINT;
      default -> null;
    };
  }

  private static void add(ColumnBuilder column, ColumnType type, FieldVector values, int at) {
    if (values instanceof UInt8Vector unsigned) {
      Values.add(column, type, new BigDecimal(Long.toUnsignedString(unsigned.get(at))));
    } else if (values instanceof DurationVector) {
      column.addLong(values.getDataBuffer().getLong(8L * at));
    } else if (values instanceof BaseIntVector integers) {
      column.addLong(integers.getValueAsLong(at));
    } else if (values instanceof FloatingPointVector floats) {
      column.addDouble(floats.getValueAsDouble(at));
    } else if (values instanceof VariableWidthFieldVector bytes) {
      column.addBytes(bytes.get(at));
    } else if (type.isInstant() || type.kind() == ColumnType.Kind.TIME) {
      long count =
          ((BaseFixedWidthVector) values).getTypeWidth() == 4
              ? values.getDataBuffer().getInt(4L * at)
              : values.getDataBuffer().getLong(8L * at);
      ArrowType stored = values.getField().getType();
      if (stored instanceof ArrowType.Timestamp stamp) {
        column.addLong(micros(count, stamp.getUnit()));
      } else if (stored instanceof ArrowType.Time time) {
        column.addLong(micros(count, time.getUnit()));
      } else {
        column.addLong(
            values instanceof DateDayVector
                ? count
                : Math.floorDiv(count, Values.MICROS_PER_DAY / 1000));
      }
    } else {
      Values.add(column, type, values.getObject(at));
    }
  }

  private static long micros(long count, TimeUnit unit) {
    return switch (unit) {
      case SECOND -> Math.multiplyExact(count, Values.MICROS_PER_SECOND);
      case MILLISECOND -> Math.multiplyExact(count, 1000);
      case MICROSECOND -> count;
      case NANOSECOND -> Math.floorDiv(count, 1000);
    };
  }
}
