;;;; Input, from the daemon or the terminal. It is kept as octets, so that it can be read as bytes or as characters.

(in-package "LISPMUX-AGENT")

(defvar *wait-at-prompt* nil "While the REPL reads a form: the function that waits for more of it.")

(defun drop-read-input (port)
  (let ((octets (input-port-octets port)))
    (when (= (input-port-index port) (length octets))
      (setf (fill-pointer octets) 0 (input-port-index port) 0))))

(defun input-between (port start end)
  (coerce (subseq (input-port-octets port) start end) 'octets))

(defun terminal-input (wait)
  "Gives octets, :EOF, or NIL if there is nothing and WAIT is false."
  (cond (*wait-at-prompt* (when wait (funcall *wait-at-prompt*)))
        ((and wait (not (readable-p 0)))
         (force-output sb-sys:*stdout*)
         (when *running* (mark '(:mark :input)))
         (sb-sys:wait-until-fd-usable 0 :input)))
  (when (or wait (readable-p 0))
    (let* ((octets (make-octets +piece-characters+))
           (count (read-octets 0 octets)))
      (if (zerop count) :eof (subseq octets 0 count)))))

(defun request-input-octets (port request wait)
  "As TERMINAL-INPUT does, from the daemon."
  (flet ((settled-p () (or (request-input request) (not (request-live request)) *forked*)))
    (unless (or (settled-p) (eql (shiftf (input-port-asked port) (request-id request)) (request-id request)))
      (send :type :input :id (request-id request)))
    (when wait (await request #'settled-p))
    (with-lock (*requests-lock*)
      (cond ((not (settled-p)) nil)
            ((vectorp (first (request-input request)))
             (setf (input-port-asked port) nil)
             (pop (request-input request)))
            (t :eof)))))

(defun message-input ()
  (if (field "octets") (map 'octets #'char-code (field "octets")) (encode (or (field "text") ""))))

(defun give-input (request octets eof)
  (with-lock (*requests-lock*)
    (setf (request-input request) (append (request-input request) (list octets) (and eof '(:eof)))))
  (announce request))

(defun input-ready (port wait &optional (count 1))
  "Gives T once PORT has COUNT octets, else as TERMINAL-INPUT does."
  (loop with octets = (input-port-octets port)
        with request = (input-port-request port)
        until (<= (+ (input-port-index port) count) (length octets))
        do (let ((more (if (and request (not (typed-p request)))
                           (request-input-octets port request wait)
                           (terminal-input wait))))
             (unless (vectorp more) (return more))
             (unless *wait-at-prompt* (drop-read-input port))
             (loop for octet across more do (vector-push-extend octet octets)))
        finally (return t)))

(defun current-input (port)
  (let* ((request (input-port-request port))
         (owner (and request (current-owner request))))
    (if (eq owner request) port (owned-port owner '*standard-input*))))

(defun port-read-byte (port)
  (let ((port (current-input port)))
    (and (eq (input-ready port t) t)
         (aref (input-port-octets port) (1- (incf (input-port-index port)))))))

(defun port-read-char (port)
  (let ((port (current-input port)))
    (when (eq (input-ready port t) t)
      (let* ((lead (aref (input-port-octets port) (input-port-index port)))
             (count (cond ((< lead #xC2) 1) ((< lead #xE0) 2) ((< lead #xF0) 3) (t 4)))
             (text (and (> count 1) (eq (input-ready port t count) t)
                        (decode (input-between port (input-port-index port) (+ (input-port-index port) count)))))
             (whole (eql (length text) 1)))
        (setf (input-port-unread port) (input-port-index port))
        (incf (input-port-index port) (if whole count 1))
        (cond (whole (char text 0)) ((< lead #x80) (code-char lead)) (t #\replacement_character))))))

(defun operate-on-input (port operation)
  (let ((port (current-input port)))
    (case operation
      (:listen (input-ready port nil))
      (:unread (setf (input-port-index port) (input-port-unread port)) nil)
      ;; Y-OR-N-P clears its input first, which must not lose the answers that a request came with.
      (:clear-input (when (eq port *terminal*) (setf (input-port-index port) (length (input-port-octets port)))) nil)
      (:interactive t))))
