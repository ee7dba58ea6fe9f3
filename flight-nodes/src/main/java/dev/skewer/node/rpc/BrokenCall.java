package dev.skewer.node.rpc;

import org.jspecify.annotations.Nullable;

/** Marks a failure that came from a call to a node, so that the caller may try again. */
final class BrokenCall extends RuntimeException {
  private static final long serialVersionUID = 1;

  BrokenCall(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
