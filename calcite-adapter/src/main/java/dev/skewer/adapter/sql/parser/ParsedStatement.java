package dev.skewer.adapter.sql.parser;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.avatica.util.Casing;
import org.apache.calcite.runtime.CalciteContextException;
import org.apache.calcite.sql.parser.SqlAbstractParserImpl;
import org.apache.calcite.util.SourceStringReader;

/**
 * One statement, with the tables written out in it and the number of its {@code ?} parameters.
 * Validation changes Calcite's nodes, so it serves for one execution.
 */
public record ParsedStatement(
    Syntax syntax, List<Syntax.InlineTable> inlineTables, int parameterCount) {
  private static final int MAX_NAME_LENGTH = 256;

  /** A longer list of what could have come next helps nobody. */
  private static final int MAX_EXPECTED_SHOWN = 6;

  private static final Pattern STRAY_CHARACTER =
      Pattern.compile("line (\\d+), column (\\d+)\\.\\s+Encountered: \".*after : \"\"");

  public static ParsedStatement of(String sql) {
    Bounds.check(sql);
    SkewerGrammar grammar =
        (SkewerGrammar)
            SkewerGrammar.FACTORY.getParser(new SourceStringReader(JdbcEscapes.blank(sql) + "\n"));
    grammar.setTabSize(1);
    grammar.setUnquotedCasing(Casing.UNCHANGED);
    grammar.setQuotedCasing(Casing.UNCHANGED);
    grammar.setIdentifierMaxLength(MAX_NAME_LENGTH);
    grammar.setConformance(Dialect.CONFORMANCE);
    grammar.switchTo(SqlAbstractParserImpl.LexicalState.DQID);
    try {
      Syntax syntax = grammar.StatementEof();
      grammar.checkIntoUsed();
      return new ParsedStatement(syntax, grammar.inlineTables(), grammar.parameterCount());
    } catch (ParseException e) {
      throw syntaxError(e);
    } catch (CalciteContextException e) {
      throw new SkewerException(
          SqlState.SYNTAX,
          "line "
              + e.getPosLine()
              + ":"
              + e.getPosColumn()
              + ": "
              + Throwables.getRootCause(e).getMessage(),
          e);
    } catch (TokenMgrError e) {
      Matcher stray = STRAY_CHARACTER.matcher(String.valueOf(e.getMessage()));
      throw new SkewerException(
          SqlState.SYNTAX,
          stray.find()
              ? "line "
                  + stray.group(1)
                  + ":"
                  + stray.group(2)
                  + ": syntax error at a character that SQL does not use"
              : "line "
                  + Math.max(1, grammar.token.endLine)
                  + ":"
                  + (grammar.token.endColumn + 1)
                  + ": syntax error; is a quote or comment left open?",
          e);
    }
  }

  /** Whether a word needs quotes to be a column's name. */
  public static boolean isReserved(String word) {

    try {
      return !(of("SELECT t." + word + " AS " + word).syntax instanceof Syntax.Query);
    } catch (SkewerException e) {
      return true;
    }
  }

  private static SkewerException syntaxError(ParseException e) {
    if (e.currentToken == null) {
      return new SkewerException(SqlState.SYNTAX, "syntax error: " + e.getMessage(), e);
    }
    // The parser looks two tokens ahead, and the culprit is the last that it looked at.
    int depth =
        Arrays.stream(e.expectedTokenSequences)
            .mapToInt(sequence -> sequence.length)
            .max()
            .orElse(1);
    Token before = e.currentToken;
    for (int i = 1; i < depth && before.next.next != null; i++) {
      before = before.next;
    }
    Token culprit = before.next;
    boolean atEnd = culprit.kind == SkewerGrammarConstants.EOF;
    List<String> expected =
        Arrays.stream(e.expectedTokenSequences)
            .filter(sequence -> sequence.length == depth)
            .map(sequence -> e.tokenImage[sequence[depth - 1]])
            .filter(image -> image.startsWith("\""))
            .map(image -> image.replace("\"", ""))
            .distinct()
            .toList();
    String hint =
        expected.isEmpty() || expected.size() > MAX_EXPECTED_SHOWN
            ? ""
            : "; expected " + String.join(" or ", expected);
    if (before.image != null && (before.image.equals("'") || before.image.equals("\""))) {
      culprit = before;
      atEnd = false;
    }
    if (culprit.image.equals("'") || culprit.image.equals("\"")) {
      hint = "; the quote is never closed";
    }
    String place =
        atEnd
            ? Math.max(1, before.endLine) + ":" + (before.endColumn + 1)
            : culprit.beginLine + ":" + culprit.beginColumn;
    String found =
        atEnd ? "the end of the statement" : "\"" + Ascii.truncate(culprit.image, 40, "...") + "\"";
    return new SkewerException(
        SqlState.SYNTAX, "line " + place + ": syntax error at " + found + hint, e);
  }
}
