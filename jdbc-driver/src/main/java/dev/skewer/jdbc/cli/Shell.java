package dev.skewer.jdbc.cli;

import dev.skewer.node.format.Options;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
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
    return new SqlLine().begin(arguments, null, true) == SqlLine.Status.OK ? 0 : 1;
  }
}
