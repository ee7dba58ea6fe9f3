package dev.skewer.node.error;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import org.jspecify.annotations.Nullable;

/** A failure whose message is written for the user: where it happened and why. */
public final class SkewerException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final SqlState state;

  public SkewerException(SqlState state, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.state = state;
  }

  /** Describes a failed attempt to {@code action}, such as "read a.csv". */
  public static SkewerException io(String action, IOException cause) {
    if (cause instanceof NoSuchFileException) {
      return new SkewerException(
          SqlState.MISSING_FILE, "cannot " + action + ": no such file or folder", cause);
    }
    String reason = cause.getMessage();
    if (cause instanceof AccessDeniedException) {
      reason = "permission denied";
    } else if (cause instanceof FileAlreadyExistsException) {
      reason = "a file is in the way";
    }
    return new SkewerException(SqlState.IO, "cannot " + action + ": " + reason, cause);
  }

  /** The user-facing exception inside {@code failure}, or an internal error if there is none. */
  public static SkewerException from(Throwable failure) {
    for (Throwable cause : Throwables.getCausalChain(failure)) {
      if (cause instanceof SkewerException known) {
        return known;
      }
      if (cause instanceof StackOverflowError) {
        return new SkewerException(
            SqlState.LIMIT_EXCEEDED, "the statement is nested too deeply", null);
      }
      if (cause instanceof OutOfMemoryError) {
        return new SkewerException(
            SqlState.OUT_OF_MEMORY,
            "out of memory; give Java more with SKEWER_JAVA_OPTS=-Xmx...",
            null);
      }
    }
    return new SkewerException(
        SqlState.INTERNAL, "internal error: " + Throwables.getRootCause(failure), failure);
  }

  public SqlState state() {
    return state;
  }

  /** The same failure, said to have happened at {@code place}. */
  public SkewerException at(String place) {
    return new SkewerException(state, place + ": " + getMessage(), this);
  }

  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}
