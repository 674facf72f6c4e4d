;;;; A request's standard streams. A port is what stands behind one; the stream itself is of streams.lisp or gray.lisp.

(in-package "LISPMUX-AGENT")

(declaim (notinline make-port-stream port-stream-p stream-port))

(unless (have "streams") (load-part "gray"))

(defconstant +piece-characters+ 8192 "A long string is written in pieces, between which an interrupt can land.")

(defvar *owner* nil "The request whose ports this thread has.")

(eval-when (:compile-toplevel :load-toplevel :execute)
  (defparameter *stream-variables*
    '(*standard-output* *trace-output* sb-sys:*stdout* *error-output* sb-sys:*stderr*
      *standard-input* sb-sys:*stdin* *terminal-io* *query-io* *debug-io* sb-sys:*tty*)))

(defstruct port (column 0 :type fixnum))

(defstruct (output-port (:include port)) request stream)

(defstruct (sink (:include port))
  "Gathers text, and throws to itself when it has no room for more."
  (text (make-string-output-stream))
  (room 0 :type fixnum))

(defstruct (input-port (:include port))
  request                               ; NIL for the terminal
  (octets (make-array 0 :element-type '(unsigned-byte 8) :adjustable t :fill-pointer 0))
  (index 0)
  (unread 0)                            ; where the last character began
  asked)

(defun column-after (column string start end)
  (declare (type simple-string string) (type fixnum column start end))
  (let ((newline (loop for index from (1- end) downto start
                       when (eql (schar string index) #\Newline) return index)))
    (if newline (- end newline 1) (+ column (- end start)))))

;;; Output

(defun current-owner (request)
  "A port that was kept beyond its REQUEST serves the one that uses it."
  (if (request-live request) request (or *owner* request)))

(defun output-id (request)
  "A thread may outlive a guest's visit, and the next one has ids of its own."
  (if (eq (request-setup request) *setup*) (request-id request) +typed+))

(defmacro with-output-to-port ((port) &body body)
  `(let ((request (current-owner (output-port-request ,port))))
     (with-lock (*channel-lock*)
       (when (request-pipes request) (drain-pipes request))
       (begin-output (output-id request) (output-port-stream ,port))
       ,@body
       (when (channel-closed-p) (flush-output)))))

(defun port-write-char (port char)
  (cond ((not (sink-p port)) (with-output-to-port (port) (put-char char)))
        ((minusp (decf (sink-room port))) (throw port t))
        (t (write-char char (sink-text port))))
  (if (eql char #\Newline) (setf (port-column port) 0) (incf (port-column port))))

(defun port-write-byte (port octet)
  (check-type octet (unsigned-byte 8))
  (with-output-to-port (port) (put-octet octet)))

(defun port-write-string (port string start end)
  (declare (type fixnum start end))
  (cond ((sink-p port)
         (write-string string (sink-text port) :start start :end (min end (+ start (sink-room port))))
         (when (minusp (decf (sink-room port) (- end start))) (throw port t)))
        (t (loop for from of-type fixnum from start below end by +piece-characters+
                 for to = (min end (+ from +piece-characters+))
                 do (macrolet ((put-all () '(loop for index from from below to do (put-char (schar string index)))))
                      (with-output-to-port (port)
                        (if (typep string 'simple-base-string) (put-all) (put-all)))))))
  (setf (port-column port) (column-after (port-column port) string start end)))

(defun port-operate (port operation)
  (case operation
    (:column (port-column port))
    (:element-type 'character)
    (:element-mode :bivalent)
    (:external-format :utf-8)
    (:flush (when (output-port-p port) (flush-output) nil))
    (t (when (input-port-p port) (operate-on-input port operation)))))

;;; Binding them

(defmacro with-values ((variables values) &body body)
  "PROGV, for the VARIABLES that a variable lists as this is compiled. It takes a tenth of the time."
  (let ((rest (gensym)))
    `(let ((,rest ,values))
       (let ,(loop for variable in (symbol-value variables) collect `(,variable (pop ,rest)))
         ,@body))))

(defun make-ports (request)
  "The values of *STREAM-VARIABLES*."
  (let* ((out (make-port-stream (make-output-port :request request :stream :stdout) :output))
         (err (make-port-stream (make-output-port :request request :stream :stderr) :output))
         (in (make-port-stream (make-input-port :request request) :input))
         (both (make-two-way-stream in out)))
    (list out out out err err in in both both both both)))

(defun owned-stream (request variable)
  (nth (position variable *stream-variables*) (request-ports request)))

(defun owned-port (request variable)
  (stream-port (owned-stream request variable)))

(defun call-with-ports (request function)
  "With no REQUEST, the ports are the terminal's."
  (let ((*owner* request))
    (with-values (*stream-variables*
                  (if request (request-ports request) (mapcar #'sb-ext:symbol-global-value *stream-variables*)))
      (funcall function))))

(defun make-owned-thread (make-thread function &rest options)
  (let ((owner *owner*))
    (apply make-thread
           (if owner
               (let ((function (coerce function 'function)))
                 (lambda (&rest arguments)
                   (let ((*in-host* nil)) (call-with-ports owner (lambda () (apply function arguments))))))
               function)
           options)))

;;; The terminal

(defvar *terminal* nil "Its input port, which the REPL shares.")

(defun open-terminal ()
  "Gives SBCL's streams on the terminal UTF-8, whatever the locale."
  (flet ((output (descriptor name)
           (sb-sys:make-fd-stream descriptor :name name :output t :buffering :line :element-type :default
                                             :external-format *utf-8*)))
    (setf *terminal* (make-input-port)
          sb-sys:*stdin* (make-port-stream *terminal* :input)
          sb-sys:*stdout* (output 1 "standard output")
          sb-sys:*stderr* (output 2 "standard error")
          sb-sys:*tty* (make-two-way-stream sb-sys:*stdin* sb-sys:*stdout*))))

(defun flush-standard-streams ()
  (dolist (stream (list *standard-output* *error-output* *trace-output* *terminal-io* *query-io* *debug-io*))
    (force-output stream)))

(defun reopen-closed-streams ()
  "Mends what typed code has closed, without which the REPL could say nothing more."
  (unless (and (open-stream-p sb-sys:*stdout*) (open-stream-p sb-sys:*stderr*) (open-stream-p sb-sys:*tty*))
    (dolist (descriptor '(1 2))
      (libc "dup2" *marks* descriptor))
    (open-terminal))
  (loop for (variable target) on '(*standard-input* sb-sys:*stdin* *standard-output* sb-sys:*stdout*
                                   *error-output* sb-sys:*stderr* *trace-output* sb-sys:*stdout*
                                   *terminal-io* sb-sys:*tty* *query-io* *terminal-io* *debug-io* *terminal-io*)
          by #'cddr
        unless (open-stream-p (symbol-value variable))
          do (set variable (make-synonym-stream target))))
