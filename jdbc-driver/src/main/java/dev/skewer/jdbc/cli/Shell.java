package dev.skewer.jdbc.cli;

import dev.skewer.adapter.cluster.monitor.Redaction;
import dev.skewer.node.file.Options;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Instant;
import org.jline.reader.Candidate;
import org.jline.reader.Completer;
import org.jline.reader.History;
import org.jline.reader.LineReader;
import org.jline.reader.impl.LineReaderImpl;
import org.jline.reader.impl.history.DefaultHistory;
import org.jspecify.annotations.Nullable;
import sqlline.SqlLine;

/** sqlline, connected and set up for Skewer. */
final class Shell {
  private Shell() {}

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
              editor.setHistory(withoutPasswords());
              editor.getHistory().attach(editor);
              editor.setCompleter(withoutSuffixes(editor.getCompleter()));
            }
            return reader;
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
