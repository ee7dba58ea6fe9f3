package dev.skewer.node.rpc;

import com.google.common.primitives.Ints;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.SegmentRequest;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.SegmentFiles;
import dev.skewer.node.store.SegmentStore;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Function;

/** Answers a {@link SegmentClient}. */
record SegmentService(SegmentStore store, Function<NodeAddress, NodeClient> peers) {
  /** {@code caller} fails when whoever asked has gone. */
  byte[] answer(byte[] body, QueryContext caller) {
    int end = Integer.BYTES + Ints.fromByteArray(body);
    SegmentClient.Header header =
        Json.decode(Arrays.copyOfRange(body, Integer.BYTES, end), SegmentClient.Header.class);
    store.checkOwner(header.database());
    SegmentFiles files = new SegmentFiles(store);
    SegmentRequest request = header.request();
    if (request instanceof SegmentRequest.Inventory) {
      return Json.encode(store.segments());
    } else if (request instanceof SegmentRequest.Read read) {
      return files.read(read.segment(), read.offset());
    } else if (request instanceof SegmentRequest.Verify verify) {
      files.verify(verify.segment());
    } else if (request instanceof SegmentRequest.Receive part) {
      files.receive(
          part.segment(),
          part.draft(),
          part.offset(),
          ByteBuffer.wrap(body, end, body.length - end));
    } else if (request instanceof SegmentRequest.Send send) {
      send(files, header.database(), send, caller);
    }
    return new byte[0];
  }

  private void send(
      SegmentFiles files, String database, SegmentRequest.Send send, QueryContext caller) {
    try {
      new SegmentClient(peers.apply(send.to()), database, caller)
          .upload(send.segment(), offset -> files.read(send.segment(), offset));
    } catch (SkewerException e) {
      if (e.state() == SqlState.DAMAGED) {
        // If the fault lies with this copy, say so.
        files.verify(send.segment());
      }
      throw e;
    }
  }
}
