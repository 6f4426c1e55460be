import com.android.ddmlib.AndroidDebugBridge;
import com.android.ddmlib.IDevice;
import com.android.ddmlib.NullOutputReceiver;
import com.android.ddmlib.RawImage;
import com.android.ddmlib.testrunner.RemoteAndroidTestRunner;
import com.android.ddmlib.testrunner.TestRunResult;
import java.awt.image.BufferedImage;
import java.io.File;
import java.util.Arrays;
import java.util.List;
import javax.imageio.ImageIO;

/**
 * Drives a lab's first device through ddmlib. Each argument is one step: a verb and its
 * words, separated by spaces. To add a verb, add a case to {@link #step}.
 */
public class Driver {
  public static void main(String[] steps) {
    try {
      IDevice device = connect();
      for (String step : steps) {
        step(device, List.of(step.split(" ")));
      }
    } catch (Exception e) {
      e.printStackTrace();
      System.exit(1);
    }
    // ddmlib's threads would keep the program running.
    System.exit(0);
  }

  static void step(IDevice device, List<String> words) throws Exception {
    switch (words.get(0)) {
      case "install" -> device.installPackage(words.get(1), true);
      case "test" -> test(device, words.get(1), words.get(2), words.subList(3, words.size()));
      case "screenshot" -> screenshot(device);
      default -> throw new IllegalArgumentException("unknown step: " + words);
    }
  }

  static IDevice connect() throws InterruptedException {
    // Without the variable, ddmlib would dial the host's own adb server.
    if (System.getenv("ANDROID_ADB_SERVER_PORT") == null) {
      throw new IllegalStateException("set ANDROID_ADB_SERVER_PORT to the lab's adb port");
    }
    AndroidDebugBridge.init(false);
    // Given no path to adb, ddmlib neither starts nor stops a server.
    AndroidDebugBridge bridge = AndroidDebugBridge.createBridge();
    while (!bridge.hasInitialDeviceList()) {
      Thread.sleep(10);
    }
    return Arrays.stream(bridge.getDevices()).filter(IDevice::isOnline).findFirst().orElseThrow();
  }

  /** Prints how ddmlib's screenshot compares with screencap's. */
  static void screenshot(IDevice device) throws Exception {
    RawImage raw;
    int differing;
    int tries = 0;
    // The clock can tick between the two pictures, and the launcher can add an icon.
    do {
      raw = device.getScreenshot();
      device.executeShellCommand("screencap -p /sdcard/screen.png", NullOutputReceiver.getReceiver());
      device.pullFile("/sdcard/screen.png", "screen.png");
      BufferedImage png = ImageIO.read(new File("screen.png"));
      int[] pixels = png.getRGB(0, 0, raw.width, raw.height, null, 0, raw.width);
      differing = 0;
      for (int i = 0; i < pixels.length; i++) {
        differing += pixels[i] == raw.getARGB(i * raw.bpp / 8) ? 0 : 1;
      }
    } while (differing > 0 && ++tries < 3);
    System.out.println(raw.width + "x" + raw.height + ", " + differing + " pixels differ");
  }

  /** Runs a package's tests with arguments given as NAME=VALUE, and prints what ddmlib made of the output. */
  static void test(IDevice device, String pkg, String runnerClass, List<String> arguments) throws Exception {
    RemoteAndroidTestRunner runner = new RemoteAndroidTestRunner(pkg, runnerClass, device);
    for (String argument : arguments) {
      String[] pair = argument.split("=", 2);
      runner.addInstrumentationArg(pair[0], pair[1]);
    }
    TestRunResult result = new TestRunResult();
    runner.run(result);
    result.getTestResults().forEach((test, outcome) -> System.out.println(test + " " + outcome.getStatus()));
    System.out.println(result.isRunFailure() ? "run failed: " + result.getRunFailureMessage() : "ran " + result.getNumTests());
  }
}
