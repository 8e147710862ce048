# Kafka and a cluster of two Millrace nodes, for trying things out: `docker compose up --build`.
# Nothing here asks for a password, so the ports are published on loopback only.
x-node: &node
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    kafka:
      condition: service_healthy

x-settings: &settings
  KSQL_BOOTSTRAP_SERVERS: kafka:29092
  KSQL_KSQL_SERVICE_ID: compose_
  KSQL_KSQL_STREAMS_NUM_STANDBY_REPLICAS: 1

services:
  kafka:
    image: apache/kafka:4.0.0
    restart: unless-stopped
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka:/var/lib/kafka/data
    environment:
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_NODE_ID: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # Containers come in through NETWORK, and programs on the host through HOST.
      KAFKA_LISTENERS: NETWORK://:29092,HOST://:9092,CONTROLLER://:29093
      KAFKA_ADVERTISED_LISTENERS: NETWORK://kafka:29092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: NETWORK:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: NETWORK
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:29093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      # One broker can hold only one replica.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      test: /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:29092 --list
      interval: 10s
      timeout: 20s
      retries: 12

  millrace-1:
    <<: *node
    ports:
      - 127.0.0.1:8088:8088
    environment:
      <<: *settings
      KSQL_KSQL_ADVERTISED_LISTENER: http://millrace-1:8088
    volumes:
      - millrace-1:/var/lib/millrace

  millrace-2:
    <<: *node
    ports:
      - 127.0.0.1:8089:8088
    environment:
      <<: *settings
      KSQL_KSQL_ADVERTISED_LISTENER: http://millrace-2:8088
    volumes:
      - millrace-2:/var/lib/millrace

volumes:
  kafka:
  millrace-1:
  millrace-2:
