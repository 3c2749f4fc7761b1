# See "A copy off the server" in docs/operations.md. The store's key is not copied: keep it somewhere else.
snapshot: {interval: 24h, retention: 168h}
dbs:
  - path: /var/lib/chamberwatch/chamberwatch.db
    replica:
      url: ${REPLICA_URL}
      sync-interval: 1s
