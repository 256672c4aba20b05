"""The state estimate: each measurement is judged alone, filtered, and replaced by calculation where it fails."""
