package dev.skewer.node.file.fits;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import dev.skewer.node.error.SqlState;
import java.text.Normalizer;

/** Collects the cards of a header. */
final class FitsCards {
  private static final int CARD_BYTES = 80;
  private static final int MAX_TEXT = 68;

  private final StringBuilder cards = new StringBuilder();

  /** Takes a number, or T or F as a character. */
  void add(String key, Object value) {
    card(Strings.padEnd(key, 8, ' ') + "= " + Strings.padStart(value.toString(), 20, ' '));
  }

  /** A name must fit on one card, for many programs would read no more. */
  void addName(String key, String name) {
    if (name.replace("'", "''").length() > MAX_TEXT) {
      throw SqlState.TEXT_TOO_LONG.error(
          "the name %s is too long for FITS; give a shorter one with AS", name);
    }
    addText(key, name);
  }

  /**
   * Adds nothing for an empty text. A long one goes on in CONTINUE cards, and one that is not ASCII
   * is made so.
   */
  void addText(String key, String text) {
    String ascii =
        Normalizer.normalize(
                text.replaceAll("[µμ]", "u").replace("°", "deg").replace("Å", "Angstrom"),
                Normalizer.Form.NFKD)
            .replaceAll("\\p{M}", "")
            .replaceAll("[^ -~]", "?");
    String start = Strings.padEnd(key, 8, ' ') + "= '";
    for (String rest = ascii.replace("'", "''"); !rest.isEmpty(); start = "CONTINUE  '") {
      int length = rest.length() <= MAX_TEXT ? rest.length() : MAX_TEXT - 1;
      length -= CharMatcher.is('\'').countIn(rest.substring(0, length)) % 2;
      card(
          start
              + Strings.padEnd(
                  rest.substring(0, length) + (length < rest.length() ? "&" : ""), 8, ' ')
              + "'");
      rest = rest.substring(length);
    }
  }

  /** Holds room for a card that may be needed later. */
  void addBlank() {
    card("");
  }

  private void card(String text) {
    cards.append(Strings.padEnd(text, CARD_BYTES, ' '));
  }

  /** With END, and filled up to whole records. */
  byte[] toBytes() {
    return Strings.padEnd(
            cards + "END", (int) FitsEncoder.padded((long) cards.length() + CARD_BYTES), ' ')
        .getBytes(UTF_8);
  }
}
