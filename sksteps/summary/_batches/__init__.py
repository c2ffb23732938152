"""Many files: finding them, sharing them among workers, reruns and collating."""
