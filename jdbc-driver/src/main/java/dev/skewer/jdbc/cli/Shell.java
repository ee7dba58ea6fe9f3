package dev.skewer.jdbc.cli;

import com.google.common.reflect.Reflection;
import dev.skewer.adapter.cluster.monitor.Redaction;
import dev.skewer.node.file.Options;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Instant;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jline.reader.Candidate;
import org.jline.reader.Completer;
import org.jline.reader.History;
import org.jline.reader.LineReader;
import org.jline.reader.ParsedLine;
import org.jline.reader.impl.LineReaderImpl;
import org.jline.reader.impl.history.DefaultHistory;
import org.jspecify.annotations.Nullable;
import sqlline.SqlLine;
import sqlline.SqlLineParser;

/** sqlline, connected and set up for Skewer. */
final class Shell {
  private static final Pattern EXIT = Pattern.compile("(?i)\\s*(exit|quit|\\\\q)\\s*;?\\s*");
  private static final Pattern DESCRIBE =
      Pattern.compile("(?i)\\s*!(?:describe|columns)\\s+(\\S.*?);?\\s*");

  private Shell() {}

  private static LineReader translating(LineReader reader) {
    return Reflection.newProxy(
        LineReader.class,
        (proxy, method, arguments) -> {
          try {
            Object result = method.invoke(reader, arguments);
            return method.getName().equals("readLine") && result instanceof String line
                ? translated(line)
                : result;
          } catch (InvocationTargetException e) {
            throw e.getTargetException();
          }
        });
  }

  /** sqlline's own description knows no schemas, files or units. */
  private static String translated(String line) {
    Matcher describe = DESCRIBE.matcher(line);
    if (describe.matches() && !describe.group(1).matches("(?i)tables|procedures")) {
      return "DESCRIBE " + describe.group(1) + ";";
    }
    return EXIT.matcher(line).matches() ? "!quit" : line;
  }

  /** sqlline would take the word for the start of a statement, and wait for the rest. */
  private static SqlLineParser endingAtExit(SqlLine shell) {
    return new SqlLineParser(shell) {
      @Override
      public ParsedLine parse(String line, int cursor, ParseContext context) {
        boolean leaves = context == ParseContext.ACCEPT_LINE && EXIT.matcher(line).matches();
        return super.parse(leaves ? line + ";" : line, cursor, context);
      }
    };
  }

  static int open(String url, String user, String password, ResultFormat format)
      throws SQLException, IOException {
    // Tried here first, so that a database that cannot be opened is one message and no prompt.
    DriverManager.getConnection(url, user, password).close();
    String[] arguments = {
      "-u",
      url,
      "-n",
      user,
      "-p",
      password,
      "--fastConnect=false",
      "--isolation=TRANSACTION_NONE",
      "--prompt=skewer> ",
      "--nullValue=NULL",
      // A row that is wider than the terminal wraps, where sqlline would cut it off in silence.
      "--maxWidth=" + Integer.MAX_VALUE,
      "--incremental=false",
      "--incrementalBufferRows=1000",
      "--outputformat=" + Options.spell(format),
      "--historyFile=" + Path.of(System.getProperty("user.home"), ".skewer_history")
    };
    SqlLine shell =
        new SqlLine() {

          @Override
          public LineReader getConsoleReader(@Nullable InputStream in, History history)
              throws IOException {
            LineReader reader = super.getConsoleReader(in, history);
            if (reader instanceof LineReaderImpl editor) {
              editor.setParser(endingAtExit(this));
              editor.setHistory(withoutPasswords());
              editor.getHistory().attach(editor);
              editor.setCompleter(withoutSuffixes(editor.getCompleter()));
            }
            return translating(reader);
          }
        };
    return shell.begin(arguments, null, true) == SqlLine.Status.OK ? 0 : 1;
  }

  /** The history is a file, so a line that may hold a password stays out of it. */
  private static History withoutPasswords() {
    return new DefaultHistory() {
      @Override
      public void add(Instant time, String line) {
        if (!Redaction.isNeeded(line)) {
          super.add(time, line);
        }
      }
    };
  }

  /**
   * sqlline declares that a table's name ends in a dot that it never writes, and JLine, taking that
   * dot back at the next space, would delete the name's last letter.
   */
  private static Completer withoutSuffixes(Completer completer) {
    return (reader, line, candidates) -> {
      completer.complete(reader, line, candidates);
      candidates.replaceAll(
          word ->
              new Candidate(
                  word.value(),
                  word.displ(),
                  word.group(),
                  word.descr(),
                  null,
                  word.key(),
                  word.complete()));
    };
  }
}
