# A cluster of three pods, from the image of deploy/docker/Dockerfile. First make its secret:
#   kubectl create secret generic queens --from-file=secret=<(openssl rand -hex 32)

# Gives each pod a name, such as queens-0.queens.
apiVersion: v1
kind: Service
metadata:
  name: queens
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    job-name: queens
---
apiVersion: batch/v1
kind: Job
metadata:
  name: queens
spec:
  completionMode: Indexed
  # Both must equal MOSAIC_NODES.
  completions: 3
  parallelism: 3
  # A lost node cannot come back. To go on without one, use backoffLimitPerIndex instead.
  backoffLimit: 0
  template:
    spec:
      subdomain: queens
      restartPolicy: Never
      automountServiceAccountToken: false
      # Or a Service named mosaic-metrics, say, would set MOSAIC_METRICS_PORT.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65534
        fsGroup: 65534
      containers:
        - name: node
          image: queens
          imagePullPolicy: IfNotPresent
          command: [/usr/bin/tini, "--", /usr/local/bin/program]
          args: ["10"]
          env:
            - name: MOSAIC_NODES
              value: "3"
            - name: MOSAIC_COORDINATOR
              value: queens-0.queens:7000
            - name: MOSAIC_LISTEN_PORT
              value: "7000"
            - name: MOSAIC_SECRET_FILE
              value: /run/mosaic/secret
            # Leaves time to schedule the pods and pull the image.
            - name: MOSAIC_JOIN_TIMEOUT
              value: 10m
          ports:
            - containerPort: 7000
          resources:
            requests:
              cpu: "1"
          volumeMounts:
            - name: secret
              mountPath: /run/mosaic
              readOnly: true
      volumes:
        - name: secret
          secret:
            secretName: queens
            defaultMode: 0440
