package dev.skewer.node.rpc;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.runtime.Faults;
import dev.skewer.node.runtime.Log;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.arrow.flight.CallStatus;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.arrow.flight.FlightStatusCode;

/** Carries a {@link SkewerException}, SQLSTATE and all, through a gRPC status. */
final class Failures {
  private static final Pattern CARRIED = Pattern.compile("skewer (\\w{5}) (.*)", Pattern.DOTALL);

  /** A status travels in a header, and gRPC limits those. */
  private static final int MAX_MESSAGE_CHARS = 800;

  private Failures() {}

  static FlightRuntimeException toStatus(Throwable failure) {
    SkewerException known = SkewerException.from(failure);
    if (known.state() == SqlState.INTERNAL) {
      Log.fault("a task failed", failure);
    }
    return CallStatus.UNKNOWN
        .withDescription(
            "skewer "
                + known.state().code()
                + " "
                + Ascii.truncate(known.getMessage(), MAX_MESSAGE_CHARS, "..."))
        .toRuntimeException();
  }

  /** Marks a point at which a call can break. */
  static void atCall() {
    if (Faults.strikes(Faults.Kind.CALL)) {
      throw CallStatus.UNAVAILABLE.withDescription("Connection reset").toRuntimeException();
    }
  }

  static SkewerException fromStatus(FlightRuntimeException failure, NodeAddress node) {
    Matcher carried = CARRIED.matcher(String.valueOf(failure.status().description()));
    if (carried.matches()) {
      return new SkewerException(
          SqlState.of(carried.group(1)), carried.group(2), new BrokenCall(node.name(), failure));
    }
    String where =
        (node.name().isEmpty() ? "the node" : "node " + node.name()) + " at " + node.endpoint();
    if (failure.status().code() == FlightStatusCode.UNAUTHENTICATED) {
      return new SkewerException(
          SqlState.NOT_AUTHORIZED,
          where + " has another cluster secret; set SKEWER_CLUSTER_SECRET alike for all",
          failure);
    }
    return new SkewerException(
        SqlState.CONNECTION_FAILURE,
        where
            + (failure.status().code() == FlightStatusCode.TIMED_OUT
                ? " does not answer"
                : " cannot be reached: " + Throwables.getRootCause(failure).getMessage()),
        new BrokenCall(where, failure));
  }
}
