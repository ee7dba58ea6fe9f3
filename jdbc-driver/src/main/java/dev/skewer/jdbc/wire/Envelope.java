package dev.skewer.jdbc.wire;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import org.apache.calcite.avatica.proto.Common;

/**
 * One message of Avatica's protobuf protocol, the body of an HTTP request or response. Its name
 * looks like a class's, and is only ever compared.
 *
 * <p>Skewer adds requests for what Avatica lacks, named {@code Skewer$Run} and so on. The body of
 * each is a row of values that starts with the connection's id; the answers are Avatica's own.
 *
 * @param kind such as {@code Requests$FetchRequest}
 */
public record Envelope(String kind, ByteString body) {
  /** The start of the kinds that Skewer adds. */
  public static final String EXTENSION = "Skewer$";

  /** In pieces, or the thin driver's relocation of Avatica would rewrite it. */
  private static final String PACKAGE =
      String.join(".", "org", "apache", "calcite", "avatica", "proto", "");

  /** Wraps one of Avatica's own messages. */
  public static Envelope of(MessageLite message) {
    String name = message.getClass().getName();
    return new Envelope(name.substring(name.lastIndexOf('.') + 1), message.toByteString());
  }

  public static Envelope parse(byte[] bytes) throws InvalidProtocolBufferException {
    Common.WireMessage message = Common.WireMessage.parseFrom(bytes);
    String name = message.getName();
    return new Envelope(
        name.startsWith(PACKAGE) ? name.substring(PACKAGE.length()) : name,
        message.getWrappedMessage());
  }

  public byte[] toBytes() {
    return Common.WireMessage.newBuilder()
        .setName(kind.startsWith(EXTENSION) ? kind : PACKAGE + kind)
        .setWrappedMessage(body)
        .build()
        .toByteArray();
  }
}
