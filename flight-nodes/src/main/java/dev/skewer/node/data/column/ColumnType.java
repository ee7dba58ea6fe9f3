package dev.skewer.node.data.column;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.google.common.base.Joiner;
import com.google.common.collect.Streams;
import java.util.List;

/**
 * A SQL type that columns can hold.
 *
 * @param precision digits of a DECIMAL, or the length limit of text and bytes; 0 for none
 * @param scale digits after the point of a DECIMAL
 * @param members the type of a LIST's elements, or those of a ROW's fields
 */
public record ColumnType(
    Kind kind,
    int precision,
    int scale,
    @JsonInclude(JsonInclude.Include.NON_EMPTY) @JsonSetter(nulls = Nulls.AS_EMPTY)
        List<ColumnType> members) {
  public static final int MAX_DECIMAL_DIGITS = 38;
  private static final int DIGITS_IN_A_LONG = 18;
  private static final int DIGITS_IN_A_DOUBLE = 15;

  public static final ColumnType BOOLEAN = of(Kind.BOOLEAN);
  public static final ColumnType INTEGER = of(Kind.INTEGER);
  public static final ColumnType BIGINT = of(Kind.BIGINT);
  public static final ColumnType DOUBLE = of(Kind.DOUBLE);
  public static final ColumnType VARCHAR = of(Kind.VARCHAR);
  public static final ColumnType DATE = of(Kind.DATE);
  public static final ColumnType TIMESTAMP = of(Kind.TIMESTAMP);
  public static final ColumnType NUMERIC = of(Kind.NUMERIC);
  public static final ColumnType INTERVAL = of(Kind.INTERVAL);
  public static final ColumnType MONTHS = of(Kind.MONTHS);

  /** What an unsigned 64-bit integer of a file is read as. */
  public static final ColumnType UNSIGNED_LONG = decimal(20, 0);

  /** The names are SQL's, and are stored in the catalog. */
  public enum Kind {
    BOOLEAN,
    TINYINT,
    SMALLINT,
    INTEGER,
    BIGINT,
    REAL,
    DOUBLE,
    DECIMAL,
    VARCHAR,
    VARBINARY,
    DATE,
    TIME,
    TIMESTAMP,
    /** A decimal without a declared scale, which keeps all the digits of each value. */
    NUMERIC,
    /** An interval of days and less. */
    INTERVAL,
    /** An interval of years and months. */
    MONTHS,
    LIST,
    ROW;

    /** Whether this is a single value that a table's column or a result can have. */
    public boolean isScalar() {
      return compareTo(INTERVAL) < 0;
    }
  }

  /**
   * How values lie in memory. Longs hold booleans (0 or 1), integers, unscaled decimals of up to 18
   * digits, days since 1970, and microseconds since 1970 or midnight. Bytes hold UTF-8, binary, and
   * wider decimals as 16 big-endian bytes with the sign bit flipped, so that they sort as bytes do.
   * An interval is a long of microseconds or months, and {@link SortableBytes} has the bytes of the
   * other types.
   */
  public enum Layout {
    LONGS,
    DOUBLES,
    BYTES
  }

  public ColumnType(Kind kind, int precision, int scale) {
    this(kind, precision, scale, List.of());
  }

  public static ColumnType listOf(ColumnType element) {
    return new ColumnType(Kind.LIST, 0, 0, List.of(element));
  }

  public static ColumnType rowOf(List<ColumnType> fields) {
    return new ColumnType(Kind.ROW, 0, 0, List.copyOf(fields));
  }

  public static ColumnType of(Kind kind) {
    return new ColumnType(kind, 0, 0);
  }

  public static ColumnType decimal(int precision, int scale) {
    return new ColumnType(Kind.DECIMAL, precision, scale);
  }

  public Layout layout() {
    return switch (kind) {
      case REAL, DOUBLE -> Layout.DOUBLES;
      case VARCHAR, VARBINARY, NUMERIC, LIST, ROW -> Layout.BYTES;
      case DECIMAL -> precision <= DIGITS_IN_A_LONG ? Layout.LONGS : Layout.BYTES;
      default -> Layout.LONGS;
    };
  }

  public boolean isInteger() {
    return kind == Kind.TINYINT
        || kind == Kind.SMALLINT
        || kind == Kind.INTEGER
        || kind == Kind.BIGINT;
  }

  public boolean isFloating() {
    return kind == Kind.DOUBLE || kind == Kind.REAL;
  }

  public boolean isNumber() {
    return isInteger() || isFloating() || isDecimal();
  }

  /** Whether it is DECIMAL or NUMERIC. */
  public boolean isDecimal() {
    return kind == Kind.DECIMAL || kind == Kind.NUMERIC;
  }

  /** Whether it is a DECIMAL whose every value can be told from the nearest DOUBLE. */
  public boolean fitsInDouble() {
    return kind == Kind.DECIMAL && precision <= DIGITS_IN_A_DOUBLE;
  }

  public boolean isInterval() {
    return kind == Kind.INTERVAL || kind == Kind.MONTHS;
  }

  /** Whether values are made of other values: LIST or ROW. */
  public boolean isComposite() {
    return kind == Kind.LIST || kind == Kind.ROW;
  }

  /**
   * Whether a table's column or a result can have this type. The others exist only within a query.
   */
  public boolean isDeclarable() {
    return kind == Kind.LIST
        ? innermost().kind.isScalar() && innermost().kind != Kind.NUMERIC
        : kind.isScalar();
  }

  public boolean isList() {
    return kind == Kind.LIST;
  }

  /** The type that is left when all lists are taken apart. */
  public ColumnType innermost() {
    return isList() ? member(0).innermost() : this;
  }

  /** How many lists lie within each other; 0 for any other type. */
  public int depth() {
    return isList() ? 1 + member(0).depth() : 0;
  }

  /** This type within so many lists. */
  public ColumnType inLists(int depth) {
    return depth == 0 ? this : listOf(inLists(depth - 1));
  }

  /** The standard's word for the kind. */
  public String sqlName() {
    return isList() ? "ARRAY" : kind.name();
  }

  /** Whether values take different numbers of bytes. */
  public boolean hasVaryingWidth() {
    return layout() == Layout.BYTES && kind != Kind.DECIMAL;
  }

  /** The type of a list's or a row's value at this position. */
  public ColumnType member(int position) {
    return members.get(kind == Kind.LIST ? 0 : position);
  }

  /** Whether values are points on the calendar: DATE or TIMESTAMP. */
  public boolean isInstant() {
    return kind == Kind.DATE || kind == Kind.TIMESTAMP;
  }

  /**
   * This type without a length. Text that is cast to it is not cut short, so that too long can be
   * an error.
   */
  public ColumnType unlimited() {
    return isNumber()
        ? this
        : new ColumnType(kind, 0, 0, members.stream().map(ColumnType::unlimited).toList());
  }

  /** The largest value of an integer type; the smallest is its complement. */
  public long maxInteger() {
    return switch (kind) {
      case TINYINT -> Byte.MAX_VALUE;
      case SMALLINT -> Short.MAX_VALUE;
      case INTEGER -> Integer.MAX_VALUE;
      default -> Long.MAX_VALUE;
    };
  }

  /** The bytes a value takes on disk and on the wire; a guess for text and binary. */
  public int width() {
    return switch (kind) {
      case BOOLEAN, TINYINT -> 1;
      case SMALLINT -> 2;
      case INTEGER, REAL, DATE -> 4;
      case BIGINT, DOUBLE, TIME, TIMESTAMP, INTERVAL, MONTHS -> 8;
      case DECIMAL, NUMERIC, VARCHAR, VARBINARY, LIST, ROW -> 16;
    };
  }

  /** Whether equal values of the two types have the same bits in memory. */
  public boolean sameBitsAs(ColumnType other) {
    if (isComposite()) {
      return hasSameForm(other)
          && Streams.zip(members.stream(), other.members.stream(), ColumnType::sameBitsAs)
              .allMatch(same -> same);
    }
    return (isInteger() && other.isInteger())
        || (isFloating() && other.isFloating())
        || (kind == other.kind && scale == other.scale && layout() == other.layout());
  }

  /** The type in which values of this type and {@code other} are compared. */
  public ColumnType commonWith(ColumnType other) {
    if (isComposite() && hasSameForm(other)) {
      return new ColumnType(
          kind,
          0,
          0,
          Streams.zip(members.stream(), other.members.stream(), ColumnType::commonWith).toList());
    }
    if (sameBitsAs(other)) {
      if (hasVaryingWidth()) {
        return of(kind);
      }
      return other.width() > width() || other.precision > precision ? other : this;
    }
    if (isFloating() || other.isFloating()) {
      return DOUBLE;
    }
    if (isNumber() && other.isNumber()) {
      int commonScale = Math.max(scale, other.scale);
      int digits = Math.max(wholeDigits(), other.wholeDigits()) + commonScale;
      boolean holdsAnyLong = commonScale + BIGINT.wholeDigits() <= MAX_DECIMAL_DIGITS;
      boolean fits =
          kind != Kind.NUMERIC
              && other.kind != Kind.NUMERIC
              && (digits <= MAX_DECIMAL_DIGITS || holdsAnyLong);
      return fits ? decimal(Math.min(digits, MAX_DECIMAL_DIGITS), commonScale) : NUMERIC;
    }
    if (isInstant() && other.isInstant()) {
      return TIMESTAMP;
    }
    return kind == Kind.VARCHAR ? other : this;
  }

  private boolean hasSameForm(ColumnType other) {
    return kind == other.kind && members.size() == other.members.size();
  }

  /** The digits before the point that an integer or a decimal can have. */
  public int wholeDigits() {
    return kind == Kind.DECIMAL ? precision - scale : Long.toString(maxInteger()).length();
  }

  @Override
  public String toString() {
    if (kind == Kind.DECIMAL) {
      return "DECIMAL(" + precision + ", " + scale + ")";
    }
    if (isComposite()) {
      return kind == Kind.LIST
          ? member(0) + " ARRAY"
          : "ROW(" + Joiner.on(", ").join(members) + ")";
    }
    return precision == 0 ? kind.name() : kind + "(" + precision + ")";
  }
}
