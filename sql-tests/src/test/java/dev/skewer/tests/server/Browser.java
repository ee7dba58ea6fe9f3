package dev.skewer.tests.server;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Splitter;
import com.google.common.base.Stopwatch;
import com.google.common.base.Strings;
import com.google.common.util.concurrent.Uninterruptibles;
import java.io.File;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.openqa.selenium.By;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.WindowType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;

/** Headless Chromium, with ways to wait for what a page shows. */
final class Browser implements AutoCloseable {
  /** Only so that a failure does not hang. */
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  final ChromeDriver driver;

  /** Skips the test where there is no browser. Nothing is ever downloaded. */
  Browser() {
    Optional<File> program = onPath("chromium", "chromium-browser", "google-chrome");
    Optional<File> remote = onPath("chromedriver");
    assumeTrue(
        program.isPresent() && remote.isPresent(),
        "chromium and chromedriver are not both on the PATH");
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(program.orElseThrow())
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--disable-dev-shm-usage",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--window-size=1280,1000");
    if ("root".equals(System.getProperty("user.name"))) {
      // Chromium does not start as root otherwise.
      options.addArguments("--no-sandbox");
    }
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(remote.orElseThrow()).build(),
            options);
    driver.manage().timeouts().implicitlyWait(PATIENCE);
  }

  private static Optional<File> onPath(String... names) {
    return Splitter.on(File.pathSeparator)
        .splitToStream(Strings.nullToEmpty(System.getenv("PATH")))
        .flatMap(folder -> Arrays.stream(names).map(name -> new File(folder, name)))
        .filter(File::canExecute)
        .findFirst();
  }

  /** Loads the page afresh, in a tab that remembers nothing. */
  void open(String url) {
    String old = driver.getWindowHandle();
    String fresh = driver.switchTo().newWindow(WindowType.TAB).getWindowHandle();
    driver.switchTo().window(old).close();
    driver.switchTo().window(fresh).get(url);
    find("main[data-view]");
  }

  /** Waits for the element. */
  WebElement find(String selector) {
    return driver.findElement(By.cssSelector(selector));
  }

  void follow(String link) {
    driver.findElement(By.linkText(link)).click();
  }

  /** The text of each element that matches now, read at one moment. */
  List<String> texts(String selector) {
    return strings(
        "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector);
  }

  /** Each row of a table, with bars between its cells. */
  List<String> rows(String selector) {
    return strings(
        "return [...document.querySelectorAll(arguments[0] + ' tbody tr')].map(row => [...row.cells].map(e => e.textContent).join('|'))",
        selector);
  }

  List<String> strings(String script, Object... arguments) {
    return ((List<?>) requireNonNull(driver.executeScript(script, arguments)))
        .stream().map(String::valueOf).toList();
  }

  void await(String selector, String text) {
    Stopwatch waited = Stopwatch.createStarted();
    while (texts(selector).stream().noneMatch(shown -> shown.contains(text))) {
      assertThat(waited.elapsed())
          .as(() -> "the wait for \"" + text + "\" in " + texts("main"))
          .isLessThan(PATIENCE);
      Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(20));
    }
  }

  @Override
  public void close() {
    driver.quit();
  }
}
