package dev.skewer.adapter.sql.parser;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.OwnFunctions;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlIntervalLiteral;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlTypeNameSpec;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlAbstractParserImpl;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeName;
import org.jspecify.annotations.Nullable;

/** What the grammar's actions call, so that the grammar itself holds little Java. */
public abstract class ParserBase extends SqlAbstractParserImpl {

  private static final int BITS_IN_A_REAL = 24;

  private final List<Syntax.InlineTable> inlineTables = new ArrayList<>();
  private Syntax.@Nullable Create into;

  List<Syntax.InlineTable> inlineTables() {
    return inlineTables;
  }

  int parameterCount() {
    return nDynamicParams;
  }

  /** Fails if an INTO was read that no SELECT statement took. */
  void checkIntoUsed() {
    if (into != null) {
      throw Positions.error(
          into.name(), SqlState.SYNTAX, "INTO belongs only in a statement's outermost SELECT");
    }
  }

  void into(
      SqlIdentifier name,
      List<Syntax.ColumnSyntax> columns,
      List<Syntax.DimensionSyntax> dimensions) {
    checkIntoUsed();
    into =
        new Syntax.Create(
            name,
            Syntax.Creates.INTO,
            false,
            Syntax.IfExists.FAIL,
            columns,
            List.of(),
            dimensions,
            Map.of(),
            null,
            Syntax.Matching.BY_NAME);
  }

  Syntax queryOrInto(SqlNode query) {
    Syntax.Create target = into;
    if (target == null) {
      return new Syntax.Query(query);
    }
    into = null;
    return new Syntax.Create(
        target.name(),
        target.creates(),
        target.temporary(),
        target.ifExists(),
        target.columns(),
        target.keys(),
        target.dimensions(),
        target.options(),
        query,
        target.matching());
  }

  /**
   * Gives the table a schema of its own, and for a name the file's, which is then its default
   * alias.
   */
  SqlNode inlineTable(
      Syntax.InlineKind kind,
      List<SqlNode> arguments,
      Map<String, SqlNode> options,
      SqlParserPos position) {
    String name = kind == Syntax.InlineKind.SERIES ? "generate_series" : "file";
    if (kind == Syntax.InlineKind.FILE && arguments.get(0) instanceof SqlCharStringLiteral path) {
      String stem =
          path.getValueAs(String.class).replaceAll(".*[/\\\\]", "").replaceAll("\\..*", "");
      name = stem.isEmpty() ? name : stem;
    }
    SqlIdentifier identifier =
        new SqlIdentifier(List.of("$" + inlineTables.size(), name), position);
    inlineTables.add(new Syntax.InlineTable(identifier, kind, arguments, options));
    return identifier;
  }

  /** DESCRIBE of the file or series that was just read. */
  Syntax describeInlineTable() {
    Syntax.InlineTable table = Iterables.getLast(inlineTables);
    return new Syntax.Describe(
        select(List.of(), table.name()),
        null,
        table.kind() == Syntax.InlineKind.FILE ? table : null);
  }

  static Syntax comment(SqlIdentifier column, SqlNode text, Map<String, SqlNode> options) {
    if (column.isSimple()) {
      throw Positions.error(
          column, SqlState.SYNTAX, "write the column with its table, as in stars." + column);
    }
    return new Syntax.AlterTable(
        column.skipLast(1),
        false,
        new Syntax.Comment(column.getComponent(column.names.size() - 1), text, options));
  }

  /** The token at this distance, where 1 is the next. */
  public abstract Token getToken(int distance);

  /** Tests for a word that is no keyword, and so stays usable as a name. */
  boolean atWord(int distance, String word) {
    return word.equalsIgnoreCase(getToken(distance).image);
  }

  /** In the standard's {@code GROUP BY ALL a, b}, the keys follow. */
  boolean atGroupByAll() {
    return atWord(1, "group")
        && atWord(3, "all")
        && (getToken(4).kind == SkewerGrammarConstants.EOF
            || Stream.of(
                    ";",
                    ")",
                    "having",
                    "window",
                    "qualify",
                    "order",
                    "limit",
                    "offset",
                    "fetch",
                    "union",
                    "intersect",
                    "except")
                .anyMatch(word -> atWord(4, word)));
  }

  /**
   * A series of constants is a table that streams. Any other is made as a list, for each row on its
   * left.
   */
  SqlNode series(List<SqlNode> arguments, SqlParserPos position) {
    if (!Clauses.contains(new SqlNodeList(arguments, position), ParserBase::needsAList)) {
      return inlineTable(Syntax.InlineKind.SERIES, arguments, Map.of(), position);
    }
    SqlIdentifier name = new SqlIdentifier("generate_series", position);
    SqlNode elements =
        SqlStdOperatorTable.UNNEST.createCall(
            position, OwnFunctions.get("GENERATE_SERIES").createCall(position, arguments));
    return SqlStdOperatorTable.LATERAL.createCall(
        position,
        Clauses.select(
            position,
            List.of(SqlIdentifier.star(position)),
            SqlStdOperatorTable.AS.createCall(position, elements, name, name.clone(position))));
  }

  private static boolean needsAList(SqlNode node) {
    return node.isA(SqlKind.QUERY)
        || (node instanceof SqlIdentifier name && !Clauses.isClock(name))
        || (node instanceof SqlIntervalLiteral step
            && SqlTypeName.YEAR_INTERVAL_TYPES.contains(step.getTypeName()));
  }

  /** The tokens after one, up to another. */
  static String defaultText(Token before, Token last, SqlParserPos position) {
    StringBuilder text = new StringBuilder();
    for (Token previous = before; !previous.equals(last); previous = previous.next) {
      Token next = previous.next;
      if (next.kind == SkewerGrammarConstants.HOOK) {
        throw SqlState.INVALID_DEFINITION.error(
            "%s: a DEFAULT cannot have parameters", Positions.of(position));
      }
      text.append(next.beginColumn == previous.endColumn + 1 ? "" : " ").append(next.image);
    }
    return text.toString().strip();
  }

  static void unenforced(SqlParserPos position) {
    throw SqlState.NOT_SUPPORTED.error(
        "%s: CHECK and foreign keys are not supported; a table can have NOT NULL, PRIMARY KEY, UNIQUE and DEFAULT",
        Positions.of(position));
  }

  static Syntax unsupported(String word, SqlParserPos position) {
    throw SqlState.NOT_SUPPORTED.error(
        "%s: %s is not supported%s",
        Positions.of(position),
        Ascii.toUpperCase(word),
        Ascii.equalsIgnoreCase(word, "ALTER")
            ? ", except as ALTER CLUSTER, ALTER ARRAY name SET (option = value), and ALTER TABLE name with ADD, DROP or RENAME"
            : "");
  }

  static Syntax show(SqlIdentifier what) {
    if (!what.getSimple().equalsIgnoreCase("tables")) {
      throw Positions.error(what, SqlState.SYNTAX, "expected TABLES; settings are in sys.settings");
    }
    return ParsedStatement.of(
            """
        SELECT table_name AS name, table_schema AS "schema", table_type AS kind
        FROM information_schema.tables WHERE table_type <> 'SYSTEM VIEW' ORDER BY 2, 1""")
        .syntax();
  }

  /** A node's name may be the third word, or come as text. */
  static Syntax alterCluster(
      List<SqlIdentifier> words, @Nullable SqlNode text, SqlParserPos position) {
    boolean named = words.size() == 3 && text == null;
    SqlNode node = named ? wordAsText(words.get(2)) : text;
    String phrase =
        words.stream()
            .limit(named ? 2 : words.size())
            .map(SqlIdentifier::getSimple)
            .collect(Collectors.joining("_"));
    return Arrays.stream(Syntax.ClusterAction.values())
        .filter(action -> Ascii.equalsIgnoreCase(action.name(), phrase))
        .filter(
            action ->
                action == Syntax.ClusterAction.ADD_NODE
                    || (action == Syntax.ClusterAction.DRAIN_NODE) == (node != null))
        .map(action -> new Syntax.AlterCluster(action, node))
        .findFirst()
        .orElseThrow(
            () ->
                SqlState.SYNTAX.error(
                    "%s: after ALTER CLUSTER, expected ADD NODE ['HOST:PORT'], DRAIN NODE name, REBALANCE or REPAIR",
                    Positions.of(position)));
  }

  static Syntax noStatement(String word, SqlParserPos position) {
    throw SqlState.SYNTAX.error(
        "%s: no statement starts with %s%s",
        Positions.of(position),
        word,
        Spelling.hint(
            word,
            List.of(
                "SELECT",
                "CREATE",
                "INSERT",
                "UPDATE",
                "DELETE",
                "COPY",
                "DROP",
                "EXPLAIN",
                "DESCRIBE",
                "SHOW",
                "ALTER",
                "BACKUP",
                "RESTORE",
                "COMMENT",
                "SET",
                "WITH")));
  }

  static SqlNode similarityJoin(
      SqlNode left, SqlLiteral type, SqlNode right, SqlNode condition, SimilarityClause clause) {
    return Clauses.joinOn(left, type, right, clause.around(condition));
  }

  static SqlNode interval(boolean negative, SqlNode amount, SqlIntervalQualifier unit) {
    return SqlLiteral.createInterval(
        negative ? -1 : 1,
        ((SqlLiteral) amount).getValueAs(String.class),
        unit,
        amount.getParserPosition());
  }

  static SqlNode select(List<SqlIdentifier> columns, SqlIdentifier table) {
    SqlParserPos position = table.getParserPosition();
    return Clauses.select(
        position, columns.isEmpty() ? List.of(SqlIdentifier.star(position)) : columns, table);
  }

  static void addOption(Map<String, SqlNode> options, SqlIdentifier name, SqlNode value) {
    if (options.put(name.getSimple().toLowerCase(Locale.ROOT), value) != null) {
      throw Positions.error(name, SqlState.SYNTAX, "option " + name + " is given twice");
    }
  }

  /** Two values of a setting that takes a list, as one text. */
  static SqlNode listed(SqlNode first, SqlNode next) {
    if (first instanceof SqlCharStringLiteral head && next instanceof SqlCharStringLiteral tail) {
      return SqlLiteral.createCharString(
          head.getValueAs(String.class) + ", " + tail.getValueAs(String.class),
          first.getParserPosition());
    }
    throw Positions.error(next, SqlState.SYNTAX, "only names can be listed in SET");
  }

  static SqlNode wordAsText(SqlNode value) {
    return value instanceof SqlIdentifier word && word.isSimple()
        ? SqlLiteral.createCharString(word.getSimple(), word.getParserPosition())
        : value;
  }

  /** Replaces the expression's last operand with a cast of it. */
  static void castLast(List<Object> expression, SqlDataTypeSpec type) {
    if (!(Iterables.getLast(expression) instanceof SqlNode operand)) {
      throw Positions.error(type, SqlState.SYNTAX, "put parentheses around what :: should cast");
    }
    expression.set(
        expression.size() - 1,
        SqlStdOperatorTable.CAST.createCall(
            operand.getParserPosition().plus(type.getParserPosition()), operand, type));
  }

  /**
   * Replaces the expression's last operand, which must be quoted text, with the interval that it
   * spells.
   */
  static void readLastAsInterval(List<Object> expression, SqlParserPos position) {
    if (!(Iterables.getLast(expression) instanceof SqlCharStringLiteral text)) {
      throw SqlState.NOT_SUPPORTED.error(
          "%s: only quoted text can be cast to INTERVAL; write x * INTERVAL '1' SECOND for a number",
          Positions.of(position));
    }
    expression.set(
        expression.size() - 1,
        Intervals.parse(text.getValueAs(String.class), 1, text.getParserPosition().plus(position)));
  }

  static SqlDataTypeSpec bigint(SqlParserPos position) {
    return new SqlDataTypeSpec(new SqlBasicTypeNameSpec(SqlTypeName.BIGINT, position), position);
  }

  /** Reads the papers' 4M as four million. */
  static SqlNode scaled(SqlNode number, SqlIdentifier suffix) {
    int power = List.of("K", "M", "G").indexOf(Ascii.toUpperCase(suffix.getSimple())) + 1;
    if (power == 0) {
      throw Positions.error(suffix, SqlState.SYNTAX, "expected K, M or G but found " + suffix);
    }
    return SqlLiteral.createExactNumeric(
        ((SqlLiteral) number)
            .getValueAs(BigDecimal.class)
            .movePointRight(3 * power)
            .toPlainString(),
        number.getParserPosition());
  }

  /** A type under another name. A {@code length} of -1 stands for none. */
  static SqlTypeNameSpec typeAlias(String name, int length, SqlParserPos position) {
    SqlTypeName type =
        switch (name.toLowerCase(Locale.ROOT)) {
          case "text", "string", "clob", "nclob", "nvarchar", "longvarchar", "longnvarchar" ->
              SqlTypeName.VARCHAR;
          case "bool", "bit" -> SqlTypeName.BOOLEAN;
          case "byte", "int1" -> SqlTypeName.TINYINT;
          case "int2", "int16" -> SqlTypeName.SMALLINT;
          case "int4", "int32" -> SqlTypeName.INTEGER;
          case "int8", "int64", "long" -> SqlTypeName.BIGINT;
          case "float4" -> SqlTypeName.REAL;
          case "float8" -> SqlTypeName.DOUBLE;
          case "float" ->
              length >= 1 && length <= BITS_IN_A_REAL ? SqlTypeName.REAL : SqlTypeName.DOUBLE;
          case "bytea", "blob", "longvarbinary" -> SqlTypeName.VARBINARY;
          case "datetime", "timestamp_ntz" -> SqlTypeName.TIMESTAMP;
          default -> {
            List<String> types =
                Arrays.stream(ColumnType.Kind.values())
                    .filter(ColumnType.Kind::isScalar)
                    .map(Enum::name)
                    .toList();
            throw SqlState.UNKNOWN_OBJECT
                .error("there is no type %s%s", name, Spelling.hint(name, types))
                .at(Positions.of(position));
          }
        };
    if (type == SqlTypeName.BOOLEAN && length > 1) {
      throw SqlState.NOT_SUPPORTED.error(
          "%s: BIT(1) is a BOOLEAN, and for more bits there is VARBINARY", Positions.of(position));
    }
    boolean hasLength = type == SqlTypeName.VARCHAR || type == SqlTypeName.VARBINARY;
    return new SqlBasicTypeNameSpec(type, hasLength ? length : -1, position);
  }
}
