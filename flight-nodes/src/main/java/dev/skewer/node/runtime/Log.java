package dev.skewer.node.runtime;

import java.lang.System.Logger.Level;
import java.util.function.Supplier;

/**
 * What an operator reads. It goes to the {@link System.Logger} of this {@link #NAME}, and routine
 * events are at a level that an application which embeds Skewer does not show by default.
 */
public final class Log {
  public static final String NAME = "dev.skewer";

  private static final System.Logger LOGGER = System.getLogger(NAME);

  private Log() {}

  public static void event(Supplier<String> message) {
    LOGGER.log(Level.DEBUG, message);
  }

  public static void warning(String message) {
    LOGGER.log(Level.WARNING, message);
  }

  public static void fault(String message, Throwable cause) {
    LOGGER.log(Level.ERROR, message, cause);
  }
}
