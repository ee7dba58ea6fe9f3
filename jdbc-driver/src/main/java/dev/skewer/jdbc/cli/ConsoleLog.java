package dev.skewer.jdbc.cli;

import com.google.common.base.CharMatcher;
import dev.skewer.node.runtime.Log;
import java.io.PrintWriter;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.Map;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Writes the {@link Log} to standard error, an event to a line. */
final class ConsoleLog extends Handler {
  /** Java forgets the settings of a logger that nobody holds. */
  private static final Logger LOGGER = Logger.getLogger(Log.NAME);

  private final PrintWriter err;

  private ConsoleLog(PrintWriter err) {
    this.err = err;
  }

  /** A log that is {@code quiet} has warnings and errors only. */
  static void start(PrintWriter err, boolean quiet) {
    LOGGER.setUseParentHandlers(false);
    LOGGER.setLevel(quiet ? Level.WARNING : Level.FINE);
    Arrays.stream(LOGGER.getHandlers()).forEach(LOGGER::removeHandler);
    LOGGER.addHandler(new ConsoleLog(err));
  }

  /** Has SIGTERM and Ctrl-C run {@code stop}, and says when that is done. */
  static void onSignal(PrintWriter err, Runnable stop) {
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  stop.run();
                  new ConsoleLog(err).publish(new LogRecord(Level.INFO, "stopped"));
                }));
  }

  @Override
  public synchronized void publish(LogRecord event) {
    Level level = event.getLevel();
    // A statement's text must not be able to pass for another line.
    err.println(
        event.getInstant().truncatedTo(ChronoUnit.MILLIS)
            + " "
            + Map.of(Level.SEVERE, "ERROR", Level.WARNING, "WARN").getOrDefault(level, "INFO")
            + " "
            + CharMatcher.javaIsoControl()
                .or(CharMatcher.whitespace())
                .collapseFrom(event.getMessage(), ' '));
    if (event.getThrown() != null) {
      event.getThrown().printStackTrace(err);
    }
    flush();
  }

  @Override
  public void flush() {
    err.flush();
  }

  @Override
  public void close() {
    flush();
  }
}
