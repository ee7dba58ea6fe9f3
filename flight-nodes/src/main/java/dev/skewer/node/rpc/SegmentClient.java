package dev.skewer.node.rpc;

import com.google.common.primitives.Bytes;
import com.google.common.primitives.Ints;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.SegmentRequest;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.SegmentFiles;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.LongFunction;

/** Lists, checks and copies the segment files of one node. A failure of the query stops it. */
public record SegmentClient(NodeClient node, String database, QueryContext query) {
  /** The type of the Flight action, whose body is a header's length, that header, and any bytes. */
  static final String ACTION = "segment";

  /** What precedes the bytes. */
  public record Header(String database, SegmentRequest request) {}

  public Set<String> inventory() {
    return Set.of(Json.decode(ask(new SegmentRequest.Inventory()), String[].class));
  }

  public void verify(String segment) {
    ask(new SegmentRequest.Verify(segment));
  }

  /** Has the node copy a segment straight to another. */
  public void sendTo(NodeAddress other, String segment) {
    ask(new SegmentRequest.Send(segment, other));
  }

  /** Hands the file over part by part, once it has been found sound. */
  public void download(String segment, Consumer<byte[]> parts) {
    verify(segment);
    byte[] part;
    long offset = 0;
    do {
      part = ask(new SegmentRequest.Read(segment, offset));
      parts.accept(part);
      offset += part.length;
    } while (part.length == SegmentFiles.PART_BYTES);
  }

  /** Gives the node the file whose parts {@code partAt} reads, by their offsets. */
  public void upload(String segment, LongFunction<byte[]> partAt) {
    String draft = "draft-" + UUID.randomUUID();
    byte[] part;
    long offset = 0;
    do {
      part = partAt.apply(offset);
      ask(new SegmentRequest.Receive(segment, draft, offset), part);
      offset += part.length;
    } while (part.length == SegmentFiles.PART_BYTES);
  }

  @CanIgnoreReturnValue
  private byte[] ask(SegmentRequest request, byte... bytes) {
    byte[] header = Json.encode(new Header(database, request));
    return node.askAboutSegments(
        Bytes.concat(Ints.toByteArray(header.length), header, bytes), query);
  }
}
