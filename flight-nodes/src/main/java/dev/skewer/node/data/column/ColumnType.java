package dev.skewer.node.data.column;

/**
 * A SQL type that columns can hold.
 *
 * @param precision digits of a DECIMAL, or the length limit of text and bytes; 0 for none
 * @param scale digits after the point of a DECIMAL
 */
public record ColumnType(Kind kind, int precision, int scale) {
  public static final int MAX_DECIMAL_DIGITS = 38;
  private static final int DIGITS_IN_A_LONG = 18;

  public static final ColumnType BOOLEAN = of(Kind.BOOLEAN);
  public static final ColumnType INTEGER = of(Kind.INTEGER);
  public static final ColumnType BIGINT = of(Kind.BIGINT);
  public static final ColumnType DOUBLE = of(Kind.DOUBLE);
  public static final ColumnType VARCHAR = of(Kind.VARCHAR);
  public static final ColumnType DATE = of(Kind.DATE);
  public static final ColumnType TIMESTAMP = of(Kind.TIMESTAMP);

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
    TIMESTAMP
  }

  /**
   * How values lie in memory. Longs hold booleans (0 or 1), integers, unscaled decimals of up to 18
   * digits, days since 1970, and microseconds since 1970 or midnight. Bytes hold UTF-8, binary, and
   * wider decimals as 16 big-endian bytes with the sign bit flipped, so that they sort as bytes do.
   */
  public enum Layout {
    LONGS,
    DOUBLES,
    BYTES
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
      case VARCHAR, VARBINARY -> Layout.BYTES;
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
    return isInteger() || isFloating() || kind == Kind.DECIMAL;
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
    return isNumber() ? this : of(kind);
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
      case BIGINT, DOUBLE, TIME, TIMESTAMP -> 8;
      case DECIMAL, VARCHAR, VARBINARY -> 16;
    };
  }

  /** Whether equal values of the two types have the same bits in memory. */
  public boolean sameBitsAs(ColumnType other) {
    return (isInteger() && other.isInteger())
        || (isFloating() && other.isFloating())
        || (kind == other.kind && scale == other.scale && layout() == other.layout());
  }

  /** The type in which values of this type and {@code other} are compared. */
  public ColumnType commonWith(ColumnType other) {
    if (sameBitsAs(other)) {
      boolean unlimited = layout() == Layout.BYTES && kind != Kind.DECIMAL;
      if (unlimited) {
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
      return decimal(Math.min(digits, MAX_DECIMAL_DIGITS), commonScale);
    }
    if (isInstant() && other.isInstant()) {
      return TIMESTAMP;
    }
    return kind == Kind.VARCHAR ? other : this;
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
    return precision == 0 ? kind.name() : kind + "(" + precision + ")";
  }
}
