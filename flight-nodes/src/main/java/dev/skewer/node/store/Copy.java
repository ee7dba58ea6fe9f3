package dev.skewer.node.store;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One node's copy of a segment. All copies of a segment are the same, byte for byte. */
public record Copy(String node, String segment) {
  private static final Pattern NAMED =
      Pattern.compile("on node ([\\w.-]+), segment .*?([\\w-]+)\\.arrow is (damaged|missing)");

  /** The copy that a failure blames, if it blames one. */
  public static Optional<Copy> blamedBy(SkewerException failure) {
    Matcher named = NAMED.matcher(failure.getMessage());
    return failure.state() == SqlState.DAMAGED && named.find()
        ? Optional.of(new Copy(named.group(1), named.group(2)))
        : Optional.empty();
  }

  /** Describes a failure to read a node's file, in words that {@link #blamedBy} knows. */
  static SkewerException unreadable(String node, Path file, Exception cause) {
    if (cause instanceof SkewerException known) {
      return known;
    }
    boolean missing = cause instanceof NoSuchFileException;
    return cause instanceof IOException io && !missing
        ? SkewerException.io("read segment " + file + " on node " + node, io)
        : new SkewerException(
            SqlState.DAMAGED,
            "on node " + node + ", segment " + file + " is " + (missing ? "missing" : "damaged"),
            cause);
  }
}
