services:
  tapline:
    build: .
    ports:
      # Behind a proxy on this machine, put PUBLISH_ON=127.0.0.1:3001 in .env.
      - "${PUBLISH_ON:-3001}:3000"
      # For the intercepting proxy, uncomment this and put PROXY_PORT=3002 in .env.
      # - "3002:3002"
    volumes:
      - config:/config
    env_file:
      - path: .env
        required: false
    # A .env written for `npm start` must not move the server away from the port and the volume above.
    environment:
      HOST: 0.0.0.0
      PORT: 3000
      STORAGE_PATH: /config
    # So that requests can be forwarded to a program on this machine, once OUTBOUND_ALLOW names it.
    extra_hosts:
      - host.docker.internal:host-gateway
    restart: unless-stopped

volumes:
  config:
