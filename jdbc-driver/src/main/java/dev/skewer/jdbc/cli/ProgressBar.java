package dev.skewer.jdbc.cli;

import com.google.common.base.Strings;
import java.io.PrintWriter;
import java.util.OptionalDouble;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** One line on a terminal that shows how far a long statement has got, and is wiped afterwards. */
final class ProgressBar implements AutoCloseable {
  private static final long QUIET_MILLIS = 1000;
  private static final long PERIOD_MILLIS = 200;
  private static final int WIDTH = 30;

  private final PrintWriter terminal;
  private final Supplier<OptionalDouble> progress;
  private final long start = System.nanoTime();
  private int drawn;
  private boolean closed;

  ProgressBar(PrintWriter terminal, Supplier<OptionalDouble> progress) {
    this.terminal = terminal;
    this.progress = progress;
    drawAfter(QUIET_MILLIS);
  }

  private void drawAfter(long millis) {
    CompletableFuture.delayedExecutor(millis, TimeUnit.MILLISECONDS, Runnable::run)
        .execute(this::draw);
  }

  /** Only reading files can be measured, so other work shows just its time. */
  private synchronized void draw() {
    if (closed) {
      return;
    }
    OptionalDouble fraction = progress.get();
    String line = "Running";
    if (fraction.isPresent()) {
      int filled = (int) (fraction.getAsDouble() * WIDTH);
      line =
          "["
              + "#".repeat(filled)
              + "-".repeat(WIDTH - filled)
              + "] "
              + (int) (100 * fraction.getAsDouble())
              + "%";
    }
    line += "  " + TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start) + " s";
    drawn = Math.max(drawn, line.length());
    terminal.append('\r').append(Strings.padEnd(line, drawn, ' ')).flush();
    drawAfter(PERIOD_MILLIS);
  }

  @Override
  public synchronized void close() {
    if (!closed && drawn > 0) {
      terminal.append("\r" + " ".repeat(drawn) + "\r").flush();
    }
    closed = true;
  }
}
