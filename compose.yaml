services:
  tapline:
    build: .
    ports:
      - "3001:3000"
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
    restart: unless-stopped

volumes:
  config:
