;;;; Sent as text through Swank or Slynk, and run in a package that is thrown away: it must work in a program that
;;;; cannot see our files. It undoes what the connection has done to the server.

(defun server-package ()
  (find-if (lambda (package)
             (let ((connection (and package (find-symbol "*EMACS-CONNECTION*" package))))
               (and connection (boundp connection) (symbol-value connection))))
           (mapcar #'find-package '("SLYNK" "SWANK"))))

(defun own (name)
  "The server's symbol. If this version has none, one that means nothing."
  (or (find-symbol (string name) (server-package))
      (let ((nothing (copy-symbol name))) (set nothing nil) nothing)))

(defun own-value (name)
  (symbol-value (own name)))

(defun connection-part (slot)
  (slot-value (own-value '*emacs-connection*) (own slot)))

(defun sockets (name &rest arguments)
  (apply (find-symbol (string name) "SB-BSD-SOCKETS") arguments))

(defun wait-until (seconds predicate)
  (loop repeat (* seconds 200) until (funcall predicate) do (sleep 1/200)))

;;; A listener without :DONT-CLOSE serves one client, and that is not to be us.

(defun local-end (listener)
  "The address and the port that we came to. A closed listener cannot tell them."
  (let ((copy (make-instance (class-of listener) :type :stream :protocol :tcp
                             :descriptor (funcall (find-symbol "DUP" "SB-POSIX")
                                                  (sb-sys:fd-stream-fd (connection-part 'socket-io))))))
    (multiple-value-bind (address port) (unwind-protect (sockets 'socket-name copy) (sockets 'socket-close copy))
      (values (if (= (length address) 4) (format nil "~{~D~^.~}" (coerce address 'list)) "::1") port))))

(defun listen-again (listener style)
  (multiple-value-bind (address port) (local-end listener)
    ;; Newer servers keep the thread that listened, and would have this one listen in its place.
    (dolist (thread (sb-thread:list-all-threads))
      (when (equalp (sb-thread:thread-name thread) (format nil "~A ~D" (package-name (server-package)) port))
        (ignore-errors (sb-thread:terminate-thread thread))))
    (progv (list (own '*loopback-interface*) (own '*main-thread-used*)) (list address t)
      (funcall (own 'setup-server) port (constantly nil) style nil nil))
    (wait-until 2 (lambda () (find port (own-value '*servers*) :key #'second)))))

(defun closing-here-p (listener)
  "Whether this thread accepted us, and will close LISTENER when it returns."
  (let ((call (assoc (own 'accept-connections) (sb-debug:list-backtrace))))
    (and (eq (second call) listener) (null (fourth call)))))

(defun accept-another (listener)
  "With no style, the program waits in CREATE-SERVER, and may well end if that returns."
  (let ((stop (find-if #'fboundp (list (own '%stop-server) (own 'send-to-sentinel))))
        (accept (own 'accept-connections)))
    (funcall (find-symbol "ENCAPSULATE" "SB-INT") stop :lispmux
             (lambda (original &rest arguments)
               (cond ((or sb-sys:*exit-in-progress*
                          (not (member arguments `((:socket ,listener) ((:stop-server :socket ,listener))) :test #'equal)))
                      (apply original arguments))
                     (t (funcall (find-symbol "UNENCAPSULATE" "SB-INT") stop :lispmux)
                        (funcall accept listener nil nil)))))))

(defun keep-listening ()
  "Gives \"later\" if the server must first get on with closing it."
  (let ((listener (connection-part 'socket))
        (style (connection-part 'communication-style)))
    (flet ((closed-p () (not (sockets 'socket-open-p listener))))
      ;; The thread that accepted us closes it at once, or never.
      (when (eq style :spawn) (wait-until 1/10 #'closed-p))
      (let ((closing (closing-here-p listener)))
        (cond ((and closing style) (return-from keep-listening "later"))
              (closing (accept-another listener))
              ((closed-p) (listen-again listener style)))
        ""))))

;;; The debugger hooks

(defun first-client-p ()
  "The server notes the features whenever it replies."
  (and (not (own-value '*slime-features*)) (not (own-value '*sly-features*))
       (null (remove (own-value '*emacs-connection*) (own-value '*connections*)))))

(defun leave-no-trace ()
  "So the next to join is the first client too."
  (let* ((hook (own '*connection-closed-hook*))
         (variables (list (own '*slime-features*) (own '*sly-features*)))
         (values (mapcar #'symbol-value variables))
         (connection (own-value '*emacs-connection*)))
    (labels ((forget (closed)
               (when (eq closed connection)
                 (mapc #'set variables values)
                 (set hook (remove #'forget (symbol-value hook))))))
      (push #'forget (symbol-value hook)))))

(defun replacer-of-hooks ()
  "Gives the server's name if it has just replaced the program's debugger hooks with its own."
  (let ((replaced (and (own-value '*global-debugger*) (first-client-p))))
    (leave-no-trace)
    (if replaced (package-name (server-package)) "")))
