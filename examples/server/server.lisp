;;;; lispmux run server.lisp -- 8080, then edit PAGE and use lispmux sync.

(require :sb-bsd-sockets)

(defpackage #:server (:use #:cl #:sb-bsd-sockets))
(in-package #:server)

(defvar *visits* 0)

(defun page (count)
  (format nil "Hello, visitor ~D~%" count))

(defun respond (stream)
  (loop until (<= (length (read-line stream)) 1))
  (dolist (line '("HTTP/1.0 200 OK" "Content-Type: text/plain; charset=utf-8" ""))
    (format stream "~A~C~%" line #\Return))
  (write-string (page (incf *visits*)) stream)
  (finish-output stream))

(defun serve (port)
  (let ((listener (make-instance 'inet-socket :type :stream :protocol :tcp)))
    (setf (sockopt-reuse-address listener) t)
    (socket-bind listener #(127 0 0 1) port)
    (socket-listen listener 16)
    (format t "Serving http://127.0.0.1:~D/~%" (nth-value 1 (socket-name listener)))
    (finish-output)
    ;; A signal ends the wait with no client.
    (loop for client = (socket-accept listener)
          when client
            do (handler-case (respond (socket-make-stream client :input t :output t :external-format :utf-8))
                 (error (condition) (format *error-output* "~A~%" condition)))
               (socket-close client :abort t))))

(serve (parse-integer (or (second sb-ext:*posix-argv*) "8080")))
