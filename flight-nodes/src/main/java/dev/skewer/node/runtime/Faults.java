package dev.skewer.node.runtime;

import java.io.IOException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Lets a test fail a chosen disk write, call or reservation. Without a test, asking costs one read
 * of a field.
 */
public final class Faults {
  /** What can be made to fail. */
  public enum Kind {
    DISK,
    CALL,
    MEMORY
  }

  private static volatile @Nullable Predicate<Kind> plan;

  private Faults() {}

  /** {@code strikes} is asked at each point of failure in this process; null ends that. */
  public static void inject(@Nullable Predicate<Kind> strikes) {
    plan = strikes;
  }

  public static boolean strikes(Kind kind) {
    Predicate<Kind> current = plan;
    return current != null && current.test(kind);
  }

  /** Marks a write, which then fails as on a full disk. */
  public static void atDiskWrite() throws IOException {
    if (strikes(Kind.DISK)) {
      throw new IOException("No space left on device");
    }
  }
}
