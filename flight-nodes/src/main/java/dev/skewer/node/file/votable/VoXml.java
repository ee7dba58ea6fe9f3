package dev.skewer.node.file.votable;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;

/**
 * One pass through the XML of a VOTable. No DTD, entity or link outside the file is ever followed.
 */
final class VoXml {
  private final XMLStreamReader xml;
  private boolean fromAstropy;

  VoXml(Reader text) throws IOException {
    XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
    // Java counts even &lt; and &amp; toward a limit, which a large table would reach.
    factory.setProperty("jdk.xml.totalEntitySizeLimit", "0");
    factory.setProperty("jdk.xml.maxGeneralEntitySizeLimit", "0");
    try {
      xml = factory.createXMLStreamReader(text);
    } catch (XMLStreamException e) {
      throw new IOException(e);
    }
  }

  /** The text in its declared encoding. Left to decode it, Java's XML reader prints its errors. */
  static Reader decoded(InputStream in) throws IOException {
    in.mark(200);
    String head = new String(in.readNBytes(200), StandardCharsets.ISO_8859_1);
    in.reset();
    if (head.startsWith("\u00ff\u00fe") || head.startsWith("\u00fe\u00ff")) {
      return new InputStreamReader(in, StandardCharsets.UTF_16.newDecoder());
    }
    in.skipNBytes(head.startsWith("\u00ef\u00bb\u00bf") ? 3 : 0);
    Matcher declared = Pattern.compile("<\\?xml[^>]*encoding\\s*=\\s*['\"]([\\w-]+)").matcher(head);
    return new InputStreamReader(
        in, (declared.lookingAt() ? Charset.forName(declared.group(1)) : UTF_8).newDecoder());
  }

  private int step() {
    try {
      int event = xml.hasNext() ? xml.next() : XMLStreamReader.END_DOCUMENT;
      if (event == XMLStreamReader.ENTITY_REFERENCE) {
        throw DataFile.damaged(
            place() + ": entities such as &" + xml.getLocalName() + "; are not expanded");
      }
      fromAstropy |=
          event == XMLStreamReader.COMMENT && xml.getText().contains("astropy.io.votable");
      return event;
    } catch (XMLStreamException e) {
      throw new SkewerException(
          SqlState.BAD_FILE,
          place()
              + ": the XML is truncated or damaged: "
              + String.valueOf(e.getMessage()).replaceAll("(?s).*Message: ", ""),
          null);
    }
  }

  String place() {
    return "line " + xml.getLocation().getLineNumber();
  }

  boolean isFromAstropy() {
    return fromAstropy;
  }

  /** The next tag's name, with a slash if it is a closing one; empty at the end of the file. */
  String tag() {
    for (int event = step(); event != XMLStreamReader.END_DOCUMENT; event = step()) {
      if (xml.isStartElement() || xml.isEndElement()) {
        return (xml.isEndElement() ? "/" : "") + xml.getLocalName();
      }
    }
    return "";
  }

  String attribute(String name) {
    return Strings.nullToEmpty(xml.getAttributeValue(null, name));
  }

  /** Moves to the end of the element that has just started, and returns all the text within it. */
  String text() {
    StringBuilder text = new StringBuilder();
    for (int open = 1; open > 0; ) {
      int event = step();
      open +=
          (event == XMLStreamReader.START_ELEMENT ? 1 : 0)
              - (event == XMLStreamReader.END_ELEMENT ? 1 : 0);
      text.append(xml.isCharacters() ? xml.getText() : "");
      Limits.check(text.length(), Limits.ROW_BYTES, "bytes in a field");
    }
    return text.toString();
  }

  /** The text of the current element, as it arrives. */
  InputStream characters() {
    return new InputStream() {
      private String text = "";
      private int at;

      @Override
      @SuppressWarnings("InputStreamSlowMultibyteRead") // Base64 reads byte by byte.
      public int read() {
        while (at == text.length()) {
          if (xml.isEndElement() || step() == XMLStreamReader.END_ELEMENT) {
            return -1;
          }
          text = xml.isCharacters() ? xml.getText() : "";
          at = 0;
        }
        return text.charAt(at++) & 0xff;
      }

      @Override
      public int read(byte[] bytes, int from, int length) throws IOException {
        return super.read(bytes, from, length);
      }
    };
  }
}
