;;;; Child processes, which read and write the ports of the request that starts them.

(in-package "LISPMUX-AGENT")

(defconstant +sigterm+ 15)

(defstruct pipe descriptor port)

(defvar *pipe-octets* (make-octets +buffer-bytes+) "Guarded by the channel's lock.")

(defun drain-pipe (pipe)
  "Passes on what a child has written so far. Gives false at end of file."
  (with-lock (*channel-lock*)
    (or (not (readable-p (pipe-descriptor pipe)))
        (let* ((port (pipe-port pipe))
               (octets *pipe-octets*)
               (count (read-octets (pipe-descriptor pipe) octets)))
          (declare (type octets octets) (type fixnum count))
          (when (plusp count)
            (begin-output (output-id (output-port-request port)) (output-port-stream port))
            (dotimes (index count) (put-octet (aref octets index)))
            (let ((newline (position 10 octets :end count :from-end t)))
              (setf (output-port-column port) (if newline (- count newline 1) (+ (output-port-column port) count)))))
          (plusp count)))))

(defun drain-pipes (request)
  "What a child wrote before now must come before what REQUEST writes or replies next."
  (with-lock (*channel-lock*)
    (mapc #'drain-pipe (request-pipes request))))

(defun open-pipe ()
  (sb-alien:with-alien ((ends (array sb-alien:int 2)))
    (unless (zerop (sb-alien:alien-funcall (sb-alien:extern-alien "pipe" (function sb-alien:int sb-sys:system-area-pointer))
                                           (sb-alien:alien-sap ends)))
      (error "Cannot make a pipe for a child process: too many files are open."))
    (values (sb-alien:deref ends 0) (sb-alien:deref ends 1))))

(defun pipe-to (port)
  "Gives a stream with a descriptor whose output reaches PORT."
  (multiple-value-bind (from to) (open-pipe)
    (let ((pipe (make-pipe :descriptor from :port port))
          (request (output-port-request port)))
      (with-lock (*channel-lock*)
        (setf (request-pipes request) (append (request-pipes request) (list pipe))))
      (flet ((end ()
               (with-lock (*channel-lock*)
                 (when (member pipe (shiftf (request-pipes request) (remove pipe (request-pipes request))))
                   (libc "close" from)))
               nil))
        (add-chore "child output"
                   (lambda () (wait-for-descriptor from :input))
                   (lambda () (with-lock (*channel-lock*) (drain-pipes request) (or (drain-pipe pipe) (end))))
                   #'end))
      (sb-sys:make-fd-stream to :output t))))

(defun pipe-from (port)
  "Gives a descriptor that yields the input of PORT."
  (multiple-value-bind (from to) (open-pipe)
    (flet ((end () (libc "close" (shiftf to -1)) nil))
      (add-chore "child input"
                 (lambda () (input-ready port t))
                 (lambda ()
                   (let ((end (length (input-port-octets port))))
                     (or (and (< (input-port-index port) end)
                              (write-octets to (input-between port (shiftf (input-port-index port) end) end)))
                         (end))))
                 #'end))
    from))

(defun standard-number (descriptor file)
  (if (member descriptor '(0 1 2))
      descriptor
      (position-if (lambda (names) (member file names :test #'equal))
                   '(("/dev/stdin" "/dev/fd/0") ("/dev/stdout" "/dev/fd/1") ("/dev/stderr" "/dev/fd/2")))))

(defun make-owned-fd-stream (make-fd-stream descriptor &rest options)
  "Descriptors 0 to 2 are the terminal, so a stream that a request makes on one, or opens by its name, gets that request's port."
  (let ((number (and *owner* (not *forked*) (not (typed-p *owner*)) (standard-number descriptor (getf options :file)))))
    (when (and number (getf options (if (zerop number) :input :output)))
      (unless (eql descriptor number) (libc "close" descriptor))
      (let ((port (owned-port *owner* (nth number '(*standard-input* *standard-output* *error-output*)))))
        (setf descriptor (if (zerop number) (pipe-from port) (sb-sys:fd-stream-fd (pipe-to port)))))))
  (apply make-fd-stream descriptor options))

(defun port-behind (target variable)
  "The port that an argument of RUN-PROGRAM leads to, if any. T stands for the standard stream in VARIABLE."
  (typecase target
    ((eql t) (and *owner* (owned-port *owner* variable)))
    (synonym-stream (port-behind (symbol-value (synonym-stream-symbol target)) variable))
    (two-way-stream (port-behind (if (eq variable '*standard-input*)
                                     (two-way-stream-input-stream target)
                                     (two-way-stream-output-stream target))
                                 variable))
    (input-port (current-input target))
    (output-port (owned-port (current-owner (output-port-request target))
                             (if (eq (output-port-stream target) :stdout) '*standard-output* '*error-output*)))
    (t (and (port-stream-p target) (port-behind (stream-port target) variable)))))

(defun note-process (process)
  (let ((request *running*))
    (when (and request process)
      (setf (request-processes request)
            (adjoin process (remove-if-not #'sb-ext:process-alive-p (request-processes request))))))
  process)

(defun run-owned-program (run-program program arguments &rest options)
  (let ((ends '()))
    (unwind-protect
         (loop for (key variable) on '(:output *standard-output* :error *error-output* :input *standard-input*) by #'cddr
               for port = (port-behind (getf options key) variable)
               when port
                 append (list key (cond ((eq port *terminal*) t)
                                        (t (first (push (if (input-port-p port)
                                                            (sb-sys:make-fd-stream (pipe-from port) :input t)
                                                            (pipe-to port))
                                                        ends)))))
                   into redirections
               finally (return (note-process (apply run-program program arguments (append redirections options)))))
      (mapc #'close ends)
      (when *owner* (drain-pipes *owner*)))))

(defun wait-for-owned-process (process-wait process &rest options)
  (prog1 (apply process-wait (note-process process) options)
    (when *owner* (drain-pipes *owner*))))

(defun end-processes (request)
  "Done before an interrupt unwinds, since cleanups such as UIOP's wait for the child."
  (dolist (process (shiftf (request-processes request) '()))
    (when (sb-ext:process-alive-p process)
      (let ((pid (sb-ext:process-pid process)))
        (libc "kill" (- pid) +sigterm+)
        (libc "kill" pid +sigterm+)))))
