package dev.skewer.node.error;

import com.google.errorprone.annotations.FormatMethod;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The SQLSTATE codes Skewer raises. They are PostgreSQL's, which tools already know. */
public enum SqlState {
  IS_A_QUERY("07003"),
  NOT_A_QUERY("07005"),
  NO_CONNECTION("08003"),
  CONNECTION_FAILURE("08006"),
  PROTOCOL_VIOLATION("08P01"),
  NOT_SUPPORTED("0A000"),
  TOO_MANY_ROWS("21000"),
  BAD_DATA("22000"),
  TEXT_TOO_LONG("22001"),
  OUT_OF_RANGE("22003"),
  DIVISION_BY_ZERO("22012"),
  BAD_ARGUMENT("22023"),
  BAD_TEXT("22P02"),
  BAD_FILE("22P04"),
  NULL_VIOLATION("23502"),
  DUPLICATE_KEY("23505"),
  READ_ONLY("25006"),
  NO_TRANSACTION("25P01"),
  NOT_AUTHORIZED("28000"),
  HAS_DEPENDENTS("2BP01"),
  UNKNOWN_SCHEMA("3F000"),
  INVALID_STATEMENT("42000"),
  NOT_PERMITTED("42501"),
  SYNTAX("42601"),
  UNKNOWN_COLUMN("42703"),
  UNKNOWN_OBJECT("42704"),
  WRONG_KIND("42809"),
  GENERATED_ALWAYS("428C9"),
  UNKNOWN_TABLE("42P01"),
  DUPLICATE_SCHEMA("42P06"),
  DUPLICATE_TABLE("42P07"),
  INVALID_DEFINITION("42P16"),
  OUT_OF_MEMORY("53200"),
  LIMIT_EXCEEDED("54000"),
  IN_USE("55006"),
  CANCELLED("57014"),
  IO("58030"),
  MISSING_FILE("58P01"),
  INTERNAL("XX000"),
  DAMAGED("XX001");

  private final String code;

  SqlState(String code) {
    this.code = code;
  }

  public String code() {
    return code;
  }

  /** A failure of this kind, with a message for the user. */
  @FormatMethod
  public SkewerException error(String format, @Nullable Object... arguments) {
    return new SkewerException(this, Text.format(format, arguments), null);
  }

  /** Whether a value or a constraint is at fault. */
  public boolean blamesData() {
    return code.startsWith("22") || code.startsWith("23");
  }

  /** The state with this code, or {@link #INTERNAL} for a code from a newer node. */
  public static SqlState of(String code) {
    return Arrays.stream(values()).filter(s -> s.code.equals(code)).findFirst().orElse(INTERNAL);
  }
}
